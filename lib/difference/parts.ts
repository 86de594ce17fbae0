/** Compares bytes that may be too many to hold in memory. */
import { countDifferent, equalBytes } from "../binary/bytes.ts";
import { bytesOf, type Content, PART_SIZE } from "../package/content.ts";
import { bytesAt, compareRaw, type RawOptions } from "./check/raw.ts";
import type { ChangeCollector } from "./collector.ts";

/** Up to this size, bytes of no known format are compared whole, so that insertions are found. */
export const MOST_LOADED = 2 ** 26;
/** The differing bytes of further parts are only counted. */
const MOST_PARTS = 4;

/** Like {@link compareRaw}, for two contents that lie at `starts` of their files. */
export function compareInParts(
  collector: ChangeCollector,
  [a, b]: readonly [Content, Content],
  starts: readonly [number, number],
  options: RawOptions,
): void {
  const compare = (x: Uint8Array, y: Uint8Array, at: number) =>
    compareRaw(collector, bytesAt(x, starts[0] + at), bytesAt(y, starts[1] + at), {
      ...options,
      offsetOf: (offset) => starts[0] + at + offset,
    });
  const size = Math.max(a.size(), b.size());
  if (size <= MOST_LOADED) return compare(bytesOf(a), bytesOf(b), 0);
  for (let at = 0, count = 0; at < size; at += PART_SIZE) {
    const [x, y] = [a.read(at, PART_SIZE), b.read(at, PART_SIZE)];
    if (equalBytes(x, y)) continue;
    if (count++ < MOST_PARTS) compare(x, y, at);
    else collector.addUnexplained({ bytes: countDifferent(x, y), reason: options.reason });
  }
}
