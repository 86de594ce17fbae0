/**
 * Finds, in a symbol that only moved, a field that differs because its target moved too. Linked
 * files keep no relocation for such a field, so it is read from the instruction or the pointer.
 */
import { bytesIn, ByteView, equalBytes, hex } from "../../binary/bytes.ts";
import type { Range } from "../../binary/model.ts";
import { instructionSetOf, type Reference } from "../../difference/arch/mod.ts";
import type { Comparison } from "./comparison.ts";
import { narrowed, type Place, rangesOf } from "./places.ts";
import { type Side, SIDES } from "./types.ts";

/** How far into a symbol the search goes. */
const SEARCHED_BYTES = 384;

/**
 * Narrows `place` to a field whose target moved, and names that target in both outputs. Returns
 * `place` unchanged if it has no such field.
 */
export function withReference(comparison: Comparison, place: Place): Place {
  const { section, symbol } = place;
  if (!symbol || symbol.status !== "moved" || comparison.before.binary.linkage === "object") {
    return place;
  }
  const ranges = narrowed(rangesOf(section, symbol), 0, SEARCHED_BYTES);
  const [before, after] = SIDES.map((side) => referencesOf(comparison, place, side, ranges[side]));
  for (const [offset, first] of before!) {
    const second = after!.get(offset);
    const field = narrowed(ranges, offset, first.size);
    const [a, b] = SIDES.map((side) => bytesIn(comparison[side].binary.bytes, field[side]));
    if (second?.type !== first.type || equalBytes(a!, b!)) continue;
    const target = nameOf(comparison, "before", first.target);
    if (!target || target !== nameOf(comparison, "after", second.target)) continue;
    const relocation = {
      offset,
      type: first.type,
      before: `${target} at ${hex(first.target)}`,
      after: `${target} at ${hex(second.target)}`,
    };
    return { ...place, ranges: field, site: { offset, relocation } };
  }
  return place;
}

/** The fields in `range` that may hold an address, by their distance from its start. */
function referencesOf(
  comparison: Comparison,
  { section }: Place,
  side: Side,
  range: Range | undefined,
): Map<number, Reference> {
  const found = new Map<number, Reference>();
  const region = section[side];
  if (!range || !region?.address) return found;
  const { binary } = comparison[side];
  const bytes = bytesIn(binary.bytes, range);
  const address = region.address + range.offset - region.offset;
  const add = (reference: Reference) => found.set(reference.at - address, reference);
  if (!region.code) {
    const view = new ByteView(bytes, binary.littleEndian);
    const size = binary.wordSize;
    for (let at = 0; view.has(at, size); at += size) {
      const target = view.uint(at, size);
      add({ at: address + at, size, target, evidence: "guessed", type: "pointer" });
    }
    return found;
  }
  instructionSetOf(binary)?.scan({
    bytes,
    view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
    address,
    fixed: binary.linkage === "fixed",
    stubs: false,
    isMapped: () => true,
    add,
    isData: () => undefined,
    ignore() {},
    breakAt() {},
    got: NaN,
    globalPointer: NaN,
    tlsStart: NaN,
    tlsEnd: NaN,
    threadPointer: NaN,
  }, { start: 0, end: bytes.length, isFunction: true });
  return found;
}

/** As in `table+0x8`; undefined where no symbol is. */
function nameOf(comparison: Comparison, side: Side, address: number): string | undefined {
  for (const section of comparison.sections) {
    const region = section[side];
    if (!region?.address) continue;
    const within = address - region.address;
    const symbol = within >= 0 && within < (region.memorySize ?? region.size) &&
      section.symbolIndex.at(side, within);
    if (!symbol) continue;
    const offset = within - symbol[side]!.offset;
    return offset === 0 ? symbol.name : `${symbol.name}+${hex(offset)}`;
  }
}
