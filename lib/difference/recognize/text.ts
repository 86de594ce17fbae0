/**
 * Says why two strings differ. Each recognizer in turn takes its values out of both; it has found
 * a cause if the values are not the same. What still differs after the last is not recognized.
 */
import type { Hints, RunHints } from "../hints.ts";
import type { DifferenceKind } from "../kinds.ts";
import { DATE, type Recognizer, RECOGNIZERS } from "./recognizers.ts";

/** One reason for which two values differ. */
export interface Cause {
  kind: DifferenceKind;
  /** As in `holds a date or time`. */
  predicate: string;
  /** For a directory, the two prefixes that differ. Changes with the same prefixes share a finding. */
  changedPrefix?: string;
}

/** Past this length only the part around the difference is looked at. */
const LONGEST = 4096;
const FIRST_PLACEHOLDER = 0xe000;
const NO_HINTS: RunHints = {};
const patterns = new WeakMap<RunHints, (RegExp | undefined)[]>();

function patternsOf(run: RunHints): (RegExp | undefined)[] {
  return patterns.getOrInsertComputed(run, () => RECOGNIZERS.map((known) => known.pattern(run)));
}

function commonEnds(before: ArrayLike<string>, after: ArrayLike<string>): [number, number] {
  const size = Math.min(before.length, after.length);
  let [start, end] = [0, 0];
  while (start < size && before[start] === after[start]) start++;
  while (end < size - start && before[before.length - 1 - end] === after[after.length - 1 - end]) {
    end++;
  }
  return [start, end];
}

function causeOf({ kind, what }: Recognizer, before: string, after: string): Cause {
  const cause = { kind, predicate: `holds ${what}` };
  if (kind !== "build-path") return cause;
  const [x, y] = [before.split(/[/\\]/), after.split(/[/\\]/)];
  const end = commonEnds(x, y)[1];
  return {
    ...cause,
    changedPrefix: [x, y].map((parts) => parts.slice(0, parts.length - end).join("/")).join(" "),
  };
}

/** The same words or items, separated by spaces, commas or colons, in another order. */
export function isPermutation(before: string, after: string): boolean {
  const sorted = (text: string) => text.split(/[\s,;:]+/).filter(Boolean).sort().join(" ");
  return sorted(before) === sorted(after) &&
    before.replace(/[\s,;:]/g, "") !== after.replace(/[\s,;:]/g, "");
}

/** `text` with a placeholder for each value that a recognizer knows. */
export function withPlaceholders(text: string, run: RunHints = NO_HINTS): string {
  return patternsOf(run).reduce(
    (left, pattern, index) =>
      pattern ? left.replace(pattern, String.fromCharCode(FIRST_PLACEHOLDER + index)) : left,
    text,
  );
}

/** The causes of the difference between two strings; the kind `string` stands for any other. */
export function explainText(before: string, after: string, hints: Hints): Cause[] {
  if (Math.max(before.length, after.length) > LONGEST) {
    const [start, end] = commonEnds(before, after).map((size) => Math.max(0, size - LONGEST / 8));
    const middle = (text: string) => text.slice(start, text.length - end!);
    [before, after] = [middle(before), middle(after)];
    if (Math.max(before.length, after.length) > LONGEST) {
      return [{ kind: "string", predicate: "differs" }];
    }
  }
  const [left, right] = [patternsOf(hints.before ?? NO_HINTS), patternsOf(hints.after ?? NO_HINTS)];
  const causes: Cause[] = [];
  if (isPermutation(before, after) && !left[RECOGNIZERS.indexOf(DATE)]![Symbol.match](before)) {
    return [{ kind: "entry-order", predicate: "holds the same words in another order" }];
  }
  RECOGNIZERS.forEach((recognizer, index) => {
    const [p, q] = [left[index], right[index]];
    const [x, y] = [p && before.match(p), q && after.match(q)];
    if (!x || !y || x.length !== y.length) return;
    const at = x.findIndex((value, i) => value !== y[i]);
    if (at >= 0 && !causes.some(({ kind }) => kind === recognizer.kind)) {
      causes.push(causeOf(recognizer, x[at]!, y[at]!));
    }
    const placeholder = String.fromCharCode(FIRST_PLACEHOLDER + index);
    [before, after] = [before.replace(p!, placeholder), after.replace(q!, placeholder)];
  });
  return before === after ? causes : [...causes, { kind: "string", predicate: "differs" }];
}
