/** Says what a run of differing bytes is: part of a string, a time, or something else. */
import { isUtf8 } from "node:buffer";
import { bytesIn, type ByteView, decodeName } from "../../binary/bytes.ts";
import { formatTime } from "../../binary/fields.ts";
import type { Range } from "../../binary/model.ts";
import type { Hints } from "../hints.ts";
import { isPrintable } from "../slice/slices.ts";
import type { Run } from "../runs.ts";
import { findEpoch } from "./epoch.ts";
import { type Cause, explainText } from "./text.ts";

/** Two values that were recognized, and where they are. */
export interface RecognizedValue extends Cause {
  run: Run;
  before: string;
  after: string;
  /** Whether they are stored in binary. */
  isNumber?: boolean;
}

/** How far a string is followed in each direction. */
const REACH = 1024;
/** Fewer letters in a row happen by chance. */
const SHORTEST_STRING = 4;
const SHOWN_BYTES = 16;
const NEWLINE = 10;

/** The first bytes of `range`, as in `48 8d 05`. */
export function showBytes(bytes: Uint8Array, { offset, size }: Range): string {
  if (size === 0) return "nothing";
  const shown = bytes.subarray(offset, offset + Math.min(size, SHOWN_BYTES));
  const digits = shown.toHex().replace(/..(?!$)/g, "$& ");
  return size > SHOWN_BYTES ? `${digits} … (${size} bytes)` : digits;
}

/** The lines or strings that `range` touches; undefined if it holds other bytes. */
function linesAround(bytes: Uint8Array, range: Range, wide = true): Range[] | undefined {
  if (range.size > 8 * REACH) return undefined;
  const isLetter = (byte = 0) => (isPrintable(byte) && byte !== NEWLINE) || (wide && byte >= 0x80);
  let [start, end] = [range.offset, range.offset + range.size];
  while (range.offset - start < REACH && isLetter(bytes[start - 1])) start--;
  const open = range.size === 0 || isLetter(bytes[end - 1]);
  while (open && end - range.offset - range.size < REACH && isLetter(bytes[end])) end++;
  const lines: Range[] = [];
  for (let at = start; at < end; at++) {
    const offset = at;
    while (at < end && isLetter(bytes[at])) at++;
    if (at < end && bytes[at] !== 0 && bytes[at] !== NEWLINE) return undefined;
    if (at > offset) lines.push({ offset, size: at - offset });
  }
  return !wide || isUtf8(bytes.subarray(start, end)) ? lines : linesAround(bytes, range, false);
}

function readText(
  before: Uint8Array,
  after: Uint8Array,
  run: Run,
  hints: Hints,
  isText: boolean,
): RecognizedValue[] {
  const [left, right] = [linesAround(before, run.before), linesAround(after, run.after)];
  if (!left || !right || left.length !== right.length) return [];
  const values: RecognizedValue[] = [];
  for (const [index, x] of left.entries()) {
    const y = right[index]!;
    const [first, second] = [decodeName(bytesIn(before, x)), decodeName(bytesIn(after, y))];
    if (first === second) continue;
    const ends = (bytes: Uint8Array, { offset, size }: Range) =>
      size >= SHORTEST_STRING && [0, NEWLINE, undefined].includes(bytes[offset + size]);
    const causes = explainText(first, second, hints);
    const isString = isText || (ends(before, x) && ends(after, y));
    const isKnown = causes.every(({ kind }) => kind !== "string" && kind !== "entry-order") &&
      Math.min(x.size, y.size) >= SHORTEST_STRING;
    if (!isString && !isKnown) return [];
    const shown = { run: { before: x, after: y }, before: first, after: second };
    for (const cause of causes) values.push({ ...cause, ...shown });
  }
  return values;
}

/** Reads a length-prefixed string, if the prefix has changed by as much as the string's length. */
function readCounted(
  before: Uint8Array,
  after: Uint8Array,
  run: Run,
  hints: Hints,
): RecognizedValue[] {
  const growth = run.after.size - run.before.size;
  if (growth === 0 || after[run.after.offset]! - before[run.before.offset]! !== growth) return [];
  const skip = [1, 2, 4, 8].find((size) => before[run.before.offset + size] !== 0) ?? 1;
  if (skip > Math.min(run.before.size, run.after.size)) return [];
  const rest = ({ offset, size }: Range) => ({ offset: offset + skip, size: size - skip });
  const [x, y] = [rest(run.before), rest(run.after)];
  // The prefix is cut off, since its value may happen to be a letter.
  const inner = { before: { offset: 0, size: x.size }, after: { offset: 0, size: y.size } };
  const shift = ({ offset, size }: Range, by: Range) => ({ offset: offset + by.offset, size });
  return readText(before.subarray(x.offset), after.subarray(y.offset), inner, hints, true)
    .map((found) => ({
      ...found,
      run: { before: shift(found.run.before, x), after: shift(found.run.after, y) },
    }));
}

/** Reads two objects that each hold one string and no more, of which one may be short or empty. */
export function readArrays(
  before: Uint8Array,
  after: Uint8Array,
  hints: Hints,
): RecognizedValue[] | undefined {
  const lengthOf = (bytes: Uint8Array) => {
    const end = bytes.findIndex((byte) => !isPrintable(byte) || byte === NEWLINE);
    return end >= 0 && bytes.subarray(end).every((byte) => byte === 0) ? end : NaN;
  };
  const [x, y] = [lengthOf(before), lengthOf(after)];
  // A number may look like four letters, so objects of unchanged size need a longer string.
  const fewest = before.length === after.length ? 2 * SHORTEST_STRING : 2;
  if (!(Math.max(x, y) >= fewest && Math.min(x, y) < SHORTEST_STRING)) return undefined;
  const [first, second] = [decodeName(before.subarray(0, x)), decodeName(after.subarray(0, y))];
  const run = { before: { offset: 0, size: x + 1 }, after: { offset: 0, size: y + 1 } };
  return explainText(first, second, hints).map((cause) => (
    { ...cause, run, before: first, after: second }
  ));
}

/** What the bytes of `run` are; nothing if no recognizer knows. `known` says what they are part of. */
export function readRun(
  before: ByteView,
  after: ByteView,
  run: Run,
  hints: Hints,
  known?: "text" | "code",
): RecognizedValue[] {
  let text = known === "code" ? [] : readCounted(before.bytes, after.bytes, run, hints);
  if (text.length === 0 || text.some(({ kind }) => kind === "string")) {
    text = readText(before.bytes, after.bytes, run, hints, known === "text");
  }
  const isLong = text.some(({ before }) => before.length > 4);
  const epoch = isLong ? undefined : findEpoch(before, after, run, hints, known === "code");
  if (!epoch) return text;
  const [first, second] = epoch.times.map(formatTime) as [string, string];
  const predicate = "holds a number that reads as a time";
  return [{
    kind: "timestamp",
    predicate,
    run: epoch.run,
    before: first,
    after: second,
    isNumber: true,
  }];
}
