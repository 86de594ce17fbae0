/** Extracts the bytes around a place from both files, so that they line up row by row. */
import { asBuffer } from "../../binary/bytes.ts";
import type { Comparison } from "./comparison.ts";
import { firstDifference, type Place } from "./places.ts";
import { type Excerpt, type Pair, SIDES } from "./types.ts";

/** Bytes shown on either side of the marked ones. */
const CONTEXT = 24;
/** The most marked bytes that are shown. */
const MARKED = 80;

/** The two excerpts of `place`. They stay within its section. */
export function excerptsOf(comparison: Comparison, { ranges }: Place): Pair<Excerpt> {
  const sides = SIDES.flatMap((side) => {
    const mark = ranges[side];
    if (!mark) return [];
    const { bytes } = comparison[side].binary;
    const bounds = comparison.sectionIndex.at(side, mark.offset)?.[side];
    return { side, mark, bytes, bounds: bounds ?? { offset: 0, size: bytes.length } };
  });
  const longest = Math.max(...sides.map(({ mark }) => mark.size));
  // In a long range, start where the two first differ.
  const first = longest > MARKED ? firstDifference(comparison, ranges).before : undefined;
  const skip = first ? first.offset - ranges.before!.offset : 0;
  const lead = Math.min(CONTEXT, ...sides.map((s) => s.mark.offset + skip - s.bounds.offset));
  const length = Math.ceil((lead + Math.min(longest - skip, MARKED) + CONTEXT) / 8) * 8;

  const excerpts: Pair<Excerpt> = {};
  for (const { side, mark, bytes, bounds } of sides) {
    const offset = mark.offset + skip - lead;
    const end = Math.min(offset + length, bounds.offset + bounds.size);
    const hex = asBuffer(bytes.subarray(offset, end)).toString("hex");
    excerpts[side] = { offset, hex, mark: { offset: mark.offset, size: mark.size } };
  }
  return excerpts;
}
