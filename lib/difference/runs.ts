/**
 * Finds the runs in which two byte strings of unknown structure differ.
 *
 * After a difference, the two usually continue at the same distance. If they do not, some bytes
 * from further ahead in the first are searched for in the second. The search distance doubles each
 * time, so the work is proportional to the number of bytes that are skipped.
 */
import { asBuffer, equalBytes } from "../binary/bytes.ts";
import type { Range } from "../binary/model.ts";

/** Bytes that differ. One side is empty where the other has an insertion. */
export interface Run {
  before: Range;
  after: Range;
}

/** This many equal bytes show that a difference has ended. */
const KEY = 16;
/** Differences that are closer than this are one run. */
const GAP = 8;
const IN_STEP_REACH = 64;
const BLOCK = 4096;
/** After this many runs, all the remaining bytes count as one last run. */
const MOST_RUNS = 20_000;

function equalLength(a: Uint8Array, b: Uint8Array, i: number, j: number): number {
  const most = Math.min(a.length - i, b.length - j);
  let n = 0;
  while (n < most && a[i + n] === b[j + n]) {
    n++;
    if (n % BLOCK !== 0) continue;
    while (
      n + BLOCK <= most &&
      equalBytes(a.subarray(i + n, i + n + BLOCK), b.subarray(j + n, j + n + BLOCK))
    ) {
      n += BLOCK;
    }
  }
  return n;
}

/** How far from `i` and `j` the two are in step again, if that is within `reach`. */
function inStepAfter(
  a: Uint8Array,
  b: Uint8Array,
  i: number,
  j: number,
  reach: number,
  key: number,
): number | undefined {
  let equal = 0;
  for (let n = 0; n < reach + key; n++) {
    if (i + n >= a.length || j + n >= b.length) {
      return a.length - i === b.length - j ? n - equal : undefined;
    }
    equal = a[i + n] === b[j + n] ? equal + 1 : 0;
    if (equal === key) return n + 1 - key;
  }
  return undefined;
}

/** The sizes of the run that starts at `i` and `j`. */
function searchAhead(a: Uint8Array, b: Uint8Array, i: number, j: number): [number, number] {
  let sizes: [number, number] = [a.length - i, b.length - j];
  for (let ahead = 0; ahead < 2 * Math.max(...sizes); ahead = Math.max(KEY, 2 * ahead)) {
    const from = Math.max(i, Math.min(i + ahead, a.length - KEY));
    const key = a.subarray(from, from + KEY);
    if (key.length < KEY || key.every((byte) => byte === key[0])) continue;
    const found = asBuffer(b.subarray(j, j + 2 * ahead + 16 * KEY)).indexOf(key);
    if (found < 0) continue;
    sizes = [from - i, found];
    break;
  }
  while (sizes[0] > 0 && sizes[1] > 0 && a[i + sizes[0] - 1] === b[j + sizes[1] - 1]) {
    sizes = [sizes[0] - 1, sizes[1] - 1];
  }
  return sizes;
}

/** The runs in which `a` and `b` differ. With `inPlace`, they are of one size and nothing moved. */
export function differingRuns(a: Uint8Array, b: Uint8Array, inPlace = false): Run[] {
  const runs: Run[] = [];
  for (let i = 0, j = 0;;) {
    const equal = equalLength(a, b, i, j);
    [i, j] = [i + equal, j + equal];
    if (i === a.length && j === b.length) return runs;
    let sizes: [number, number] = [a.length - i, b.length - j];
    if (runs.length < MOST_RUNS) {
      const size = inPlace
        ? inStepAfter(a, b, i, j, Infinity, GAP)
        : inStepAfter(a, b, i, j, IN_STEP_REACH, KEY);
      sizes = size === undefined ? searchAhead(a, b, i, j) : [size, size];
    }
    runs.push({ before: { offset: i, size: sizes[0] }, after: { offset: j, size: sizes[1] } });
    [i, j] = [i + sizes[0], j + sizes[1]];
  }
}

/** The larger side of a run. */
export function sizeOfRun({ before, after }: Run): number {
  return Math.max(before.size, after.size);
}
