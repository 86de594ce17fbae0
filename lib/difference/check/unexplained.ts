/** Decides when a difference between two partners is counted as unexplained, and not reported. */
import type { SlicedFile } from "../slice/file.ts";
import { isCode, ownerOf, referencesIn, type Slice } from "../slice/slices.ts";
import { holdsStubs } from "../slice/space.ts";
import { bytesOf, commonPrefix } from "../match/bytes.ts";
import { areEnclosed } from "../match/evidence.ts";
import { comparedSizes, countChanged } from "../match/overlaps.ts";
import type { Comparison } from "./comparison.ts";

const WORD = 8;

export const UNMATCHED = "bytes without a name could not be matched";

export const OPAQUE = "this table of addresses or offsets is not compared";

/** Whether a slice is in a table that holds addresses in a form of its own. */
export function isOpaque({ region, isText }: Slice): boolean {
  const { name } = region.section;
  return /__unwind_info$|^\.sframe$/.test(name) ||
    (!region.mapped && !isText && name.startsWith(".note"));
}

/** Why nothing can be said of the bytes of an architecture that has no scanner. */
export function noScannerReason({ binary }: SlicedFile): string {
  return `moved addresses cannot be told from changes on ${binary.architecture}`;
}

/** Whether two open slices differ so little that a new neighbour cannot be the cause. */
function isSmallChange(a: Slice, b: Slice): boolean {
  const [size, other] = comparedSizes(a, b);
  if (size !== other) return false;
  const count = countChanged(a, b, size);
  if (isCode(a)) {
    // The stubs of a lazy binder hold their own numbers.
    return count <= 4 && !holdsStubs(a.region) && (size >= 16 || areEnclosed(a, b));
  }
  if (/xdata|except_tab|extab/.test(a.region.section.name)) return false;
  const prefix = commonPrefix(a, b, size);
  // A difference at the very end, well after the start, may be the start of the next thing.
  if (prefix >= (a.region.section.writable ? WORD / 2 : WORD) && size - prefix <= WORD) {
    return false;
  }
  // A difference after padding may be the start of the next object too.
  if (prefix >= WORD && bytesOf(a, "masked", prefix).subarray(-WORD).every((byte) => !byte)) {
    return false;
  }
  return size <= 2 * WORD || count <= Math.max(4, (size - prefix) / 4);
}

/** Whether two slices are the same but for one value, with a word or more of others on each side. */
function isOneValue(a: Slice, b: Slice): boolean {
  const prefix = commonPrefix(a, b, a.size);
  return a.size === b.size && prefix >= WORD && a.size - prefix > WORD &&
    countChanged(a, b, a.size) === countChanged(a, b, prefix + WORD / 2);
}

/** Why a difference between two partners may be no change at all; undefined if it must be one. */
export function unexplainedReason(
  { before, moved, reordered }: Comparison,
  a: Slice,
  b: Slice,
): string | undefined {
  const { instructions } = before;
  if (!moved) return undefined;
  if (!instructions && (reordered || a.size === b.size)) return noScannerReason(before);
  if (isOpaque(a)) return OPAQUE;
  const isNameless = !a.exact && !before.symbolOf(a);
  if (reordered && isNameless && !(a.isText && b.isText)) {
    const mayBeShortened = instructions?.withoutRelaxable && isCode(a);
    const isGuessedData = a.guessed && !isCode(a) && !isOneValue(a, b);
    if (mayBeShortened || isGuessedData || !isSmallChange(a, b)) return UNMATCHED;
  }
  if (isCode(a) && instructions?.withoutRelaxable && a.size !== b.size) {
    const [x, y] = [a, b].map((slice) => instructions.withoutRelaxable!(bytesOf(slice, "bytes")));
    if (x === y) {
      return "the linker shortened other instructions, so their targets were not compared";
    }
  }
  return undefined;
}

/** The unwind records of functions that changed or have no partner, and their exception tables. */
export function dependentsOf(file: SlicedFile): Set<Slice> {
  const dependents = new Set<Slice>();
  const isDependent = (record: Slice) => {
    if (!Number.isFinite(record.ownerField)) return false;
    const owner = file.sliceAt(ownerOf(record));
    return !owner?.partner || owner.changed;
  };
  for (const record of file.slices().filter(isDependent)) {
    dependents.add(record);
    for (const { target } of referencesIn(record.region, record.start, record.size)) {
      const table = file.sliceAt(target);
      if (table?.region.section.kind === "data") dependents.add(table);
    }
  }
  return dependents;
}
