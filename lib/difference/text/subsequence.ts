/** The longest common subsequence of two lists of lines, within a bound on the work. */
import { loadLibrary } from "../../deferred.ts";

interface Library {
  diffArrays(
    a: string[],
    b: string[],
    options: { maxEditLength: number },
  ): { added: boolean; removed: boolean; count: number }[] | undefined;
}

/** Myers' algorithm takes up to lines × edits steps, and edits² at the least. */
const MOST = { edits: 1000, steps: 1e8 };

/**
 * For each line of `a`, the index of the same line in `b`, or -1. The indexes rise. Past the bound,
 * only the lines that the two have in common at their start and end are paired.
 */
export function commonSubsequence(a: string[], b: string[]): Int32Array {
  // Lines that the other text lacks cannot be paired. Without them, most texts are equal.
  const shared = (lines: string[], other: Set<string>) =>
    lines.keys().filter((at) => other.has(lines[at]!)).toArray();
  const [left, right] = [shared(a, new Set(b)), shared(b, new Set(a))];
  const partners = new Int32Array(a.length).fill(-1);
  const pair = (i: number, j: number) => partners[left.at(i)!] = right.at(j)!;
  const isSame = (i: number, j: number) => a[left.at(i)!] === b[right.at(j)!];
  const size = Math.min(left.length, right.length);
  let [head, tail] = [0, 0];
  for (; head < size && isSame(head, head); head++) pair(head, head);
  for (; tail < size - head && isSame(-1 - tail, -1 - tail); tail++) pair(-1 - tail, -1 - tail);
  if (head + tail === size) return partners;

  const middle = (lines: string[], indexes: number[]) =>
    indexes.slice(head, indexes.length - tail).map((at) => lines[at]!);
  const maxEditLength = Math.min(MOST.edits, Math.ceil(MOST.steps / (size - head - tail)));
  const { diffArrays } = loadLibrary<Library>("difference/text/diff_library.ts");
  const changes = diffArrays(middle(a, left), middle(b, right), { maxEditLength }) ?? [];
  let [i, j] = [head, head];
  for (const { added, removed, count } of changes) {
    if (!added && !removed) { for (let n = 0; n < count; n++) pair(i + n, j + n); }
    if (!added) i += count;
    if (!removed) j += count;
  }
  return partners;
}
