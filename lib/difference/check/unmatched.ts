/** Reports the slices that only one file has. */
import { asBuffer } from "../../binary/bytes.ts";
import { lazy } from "../../binary/read.ts";
import type { SlicedFile } from "../slice/file.ts";
import { referencesIn, type Slice } from "../slice/slices.ts";
import { holdsSlots, holdsStubs } from "../slice/space.ts";
import { onlyIn, ORDINAL, type Side } from "../collector.ts";
import { bytesOf, fingerprint, sameShape } from "../match/bytes.ts";
import { showBytes } from "../recognize/bytes.ts";
import { isBytecode, reportBytecode } from "./bytecode.ts";
import { type Comparison, nameOfSlice, placeOf, rangeAt, stringAt } from "./comparison.ts";
import { isOpaque, OPAQUE, UNMATCHED } from "./unexplained.ts";

/** How many strings are looked for in all of a section. */
const MOST_SEARCHES = 200;

function isBlank(slice: Slice): boolean {
  return slice.size === 0 || (bytesOf(slice, "bytes").every((byte) => byte === 0) &&
    referencesIn(slice.region, slice.start, slice.size).every((r) => r.evidence === "guessed"));
}

function isConstant({ region: { section }, ownerField }: Slice): boolean {
  return section.kind === "data" && !section.writable && ownerField === undefined;
}

/** Whether a string is the end of one in the other file, where the linker may have merged it. */
function isTailInPartner(slice: Slice): boolean {
  const text = slice.isText ? stringAt(slice, slice.start) : undefined;
  return text !== undefined && asBuffer(slice.region.partner!.bytes).includes(`${text}\0`);
}

/** Whether a slice is an unwind record, a stub or a slot, made for some function or symbol. */
function isEntry({ dependents }: Comparison, slice: Slice): boolean {
  return slice.ownerField !== undefined || dependents.has(slice) || holdsStubs(slice.region) ||
    holdsSlots(slice.region);
}

function unmatchedSlices(file: SlicedFile): Slice[] {
  return file.unmatched().filter((slice) => slice.region.partner && !isBlank(slice));
}

function reportUnmatched(comparison: Comparison, slice: Slice, side: Side): void {
  const { collector, reordered } = comparison;
  const [file, { region, start, size }] = [comparison[side], slice];
  const [section, ranges] = [region.section.name, { [side]: rangeAt(region, start, size) }];
  if (isBytecode(region)) {
    return reportBytecode(collector, side === "before" ? region : region.partner!);
  }
  if (comparison.moved && isOpaque(slice)) {
    return collector.addUnexplained({ section, bytes: size, reason: OPAQUE, ranges });
  }
  // Text in a writable table may only have been cut at another place.
  const isUncertain = slice.isText
    ? region.section.writable && isTailInPartner(slice)
    : !slice.exact;
  if (reordered && (!file.instructions || isUncertain)) {
    return collector.addUnexplained({ section, bytes: size, reason: UNMATCHED, ranges });
  }
  const text = slice.isText ? stringAt(slice, start) : undefined;
  collector.add({
    ...placeOf(file, region, start),
    kind: slice.isText ? "string" : "content",
    cause: `${section} only ${side}`,
    summary: `only the ${ORDINAL[side]} file has ${nameOfSlice(file, slice)}`,
    ...onlyIn(side, text ?? showBytes(region.bytes, { offset: start - region.start, size })),
    ranges,
  });
}

/**
 * Reports the slices that have no partner, but for those in `mentioned`. Those with a name are
 * left to the comparison of symbols.
 */
export function checkUnmatchedSlices(comparison: Comparison, mentioned: ReadonlySet<Slice>): void {
  for (const [side, other] of [["before", "after"], ["after", "before"]] as const) {
    let searches = MOST_SEARCHES;
    const constants = lazy(() =>
      new Map(comparison[other].slices().filter(isConstant).map((p) => [fingerprint(p), p]))
    );
    for (const slice of unmatchedSlices(comparison[side])) {
      comparison.accounted.add(slice.region.section.name);
      if (comparison[side].symbolOf(slice) || slice.label || mentioned.has(slice)) continue;
      if (isEntry(comparison, slice)) continue;
      // Linkers merge equal constants, and not always the same ones.
      const copy = isConstant(slice) ? constants().get(fingerprint(slice)) : undefined;
      if (copy && sameShape(slice, copy)) continue;
      if (!isConstant(slice) || searches-- <= 0 || !isTailInPartner(slice)) {
        reportUnmatched(comparison, slice, side);
      }
    }
  }
}

/** Accounts for unmatched unwind records, stubs and slots, as consequences if a change was found. */
export function checkUnmatchedEntries(comparison: Comparison): void {
  const { collector } = comparison;
  const reason = "entries that the linker made could not be matched";
  for (const side of ["before", "after"] as const) {
    for (const slice of unmatchedSlices(comparison[side])) {
      if (!isEntry(comparison, slice) || slice.label) continue;
      const { region, start, size } = slice;
      const [section, ranges] = [region.section.name, { [side]: rangeAt(region, start, size) }];
      if (collector.has("content", "symbol", "reference")) collector.addConsequence(section);
      else collector.addUnexplained({ section, bytes: size, reason, ranges });
    }
  }
}
