/**
 * Compares strings that were split into several slices. A linker may store a string as the tail of
 * a longer one, and both parts can then find partners although the whole string has changed.
 */
import type { Slice } from "../slice/slices.ts";
import { type Comparison, rangesOfPair, stringAt } from "./comparison.ts";
import { reportRun } from "./run.ts";

/** Fewer letters in a row happen by chance. */
const SHORTEST = 4;

/** The string that starts with all of a nameless constant, and the slices that hold the rest. */
function wholeString(slice: Slice): { text: string; tails: Slice[] } | undefined {
  const { section } = slice.region;
  if (slice.exact || slice.size === 0 || section.kind !== "data" || section.writable) return;
  const text = stringAt(slice, slice.start) ?? "";
  if (text.length < SHORTEST || text.length + 1 < slice.size) return;
  const tails: Slice[] = [];
  for (let tail = slice.next; tail && tail.start < slice.start + text.length; tail = tail.next) {
    tails.push(tail);
  }
  return { text, tails };
}

/** Whether two slices have the size and alignment of the constants that compilers pool. */
function areWords(a: Slice, b: Slice): boolean {
  return (a.size === 2 || a.size % 4 === 0) && (a.start | b.start) % Math.min(a.size, 4) === 0;
}

/** Reports the split strings that differ, and returns the slices that this accounts for. */
export function checkSplitStrings(comparison: Comparison): Set<Slice> {
  const accountedFor = new Set<Slice>();
  const runsOn = ({ start, size, next, exact }: Slice) => !exact && next?.start === start + size;
  const isSplit = (a: Slice) =>
    a.partner && a.region.section.kind === "data" && (runsOn(a) || runsOn(a.partner));
  for (const a of comparison.before.slices().filter(isSplit)) {
    const b = a.partner!;
    const lastByte = ({ region, start, size }: Slice) =>
      region.bytes[start + size - 1 - region.start];
    if (accountedFor.has(a) || (!lastByte(a) && !lastByte(b))) continue;
    const [x, y] = [wholeString(a), wholeString(b)];
    if (!x || !y || x.text === y.text) continue;
    const tails = [...x.tails, ...y.tails];
    // Letters without a NUL may be a numeric constant that another link order put before a string.
    if (!comparison.reordered || a.changed || tails.some(({ partner }) => !partner)) {
      comparison.accounted.add(a.region.section.name);
      for (const slice of [a, b, ...tails]) accountedFor.add(slice);
      const whole = ({ text }: { text: string }) => ({ offset: 0, size: text.length });
      reportRun(comparison, a, b, { before: whole(x), after: whole(y) });
    } else if (x.tails.length > 0 && y.tails.length > 0 && !areWords(a, b)) {
      comparison.collector.addUnexplained({
        section: a.region.section.name,
        bytes: Math.max(x.text.length, y.text.length) - a.size,
        reason: "letters without an end are followed by another string",
        ranges: rangesOfPair(a, b, [x.text.length, y.text.length]),
      });
    }
  }
  return accountedFor;
}
