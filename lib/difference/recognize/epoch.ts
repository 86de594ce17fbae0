/** Times that are stored as binary numbers of seconds since 1970. */
import type { ByteView } from "../../binary/bytes.ts";
import type { Hints } from "../hints.ts";
import { isPrintable } from "../slice/slices.ts";
import type { Run } from "../runs.ts";

const HOUR = 3600;
const DAY = 24 * HOUR;
/** Without known build times, two numbers are times if they lie in 2020 to 2037, within a year. */
const PLAUSIBLE = { from: 18262 * DAY, to: 24837 * DAY, apart: 366 * DAY };

function matchesClocks([before, after]: [number, number], hints: Hints): boolean {
  const near = (value: number, clock?: number) => Math.abs(value - (clock ?? NaN)) <= 2 * DAY;
  return near(before, hints.before?.clock) && near(after, hints.after?.clock);
}

function arePlausible([before, after]: [number, number]): boolean {
  const apart = Math.abs(before - after);
  // Two real times differ in their low byte too, unless they are whole hours apart.
  return Math.min(before, after) >= PLAUSIBLE.from && Math.max(before, after) < PLAUSIBLE.to &&
    apart <= PLAUSIBLE.apart && (apart % 256 !== 0 || apart % HOUR === 0);
}

/**
 * The two times, and their four bytes, if `run` lies within such a number. Too many instructions
 * read as a plausible time, so with `inCode` only the clocks of the runs count.
 */
export function findEpoch(
  before: ByteView,
  after: ByteView,
  run: Run,
  hints: Hints,
  inCode: boolean,
): { run: Run; times: [number, number] } | undefined {
  if (run.before.size !== run.after.size) return undefined;
  // The seconds change first, so the low byte is the likeliest start.
  const slack = 4 - run.before.size;
  for (let step = 0; step <= slack; step++) {
    const back = before.littleEndian ? step : slack - step;
    const [i, j] = [run.before.offset - back, run.after.offset - back];
    if (!before.has(i, 4) || !after.has(j, 4)) continue;
    const times: [number, number] = [before.u32(i), after.u32(j)];
    const isText = (fits: (byte: number) => boolean) =>
      before.slice(i, 4).every(fits) && after.slice(j, 4).every(fits) &&
      [-1, 4].some((side) => isPrintable(before.bytes[i + side] ?? 0));
    // Without a clock to go by, the end of one short string and the start of the next is no time either.
    const isTime = matchesClocks(times, hints) ? !isText(isPrintable) : !inCode && i % 4 === 0 &&
      arePlausible(times) && !isText((byte) => byte === 0 || isPrintable(byte));
    if (!isTime) continue;
    return { run: { before: { offset: i, size: 4 }, after: { offset: j, size: 4 } }, times };
  }
  return undefined;
}
