/**
 * Decides which lines of two texts belong together. A line diff finds those that stayed. The others
 * are paired by ever weaker likeness: equal but elsewhere, equal but for recognized values, with the
 * same key, and at last by their place between the lines that stayed.
 */
import type { Hints } from "../hints.ts";
import { withPlaceholders } from "../recognize/text.ts";
import { commonSubsequence } from "./subsequence.ts";
import type { Line } from "./lines.ts";

/** The lines between two that stayed, by their indexes. */
export interface Gap {
  before: number[];
  after: number[];
  /** The index in each text at which the gap starts. */
  start: { before: number; after: number };
}

export interface Alignment {
  /** For each line of the first text, the index of its partner in the second; or -1. */
  partners: Int32Array;
  /** The lines that have no partner. */
  gaps: Gap[];
  /** The indexes from which the texts first hold the same lines in another order. */
  reordered?: { before: number; after: number };
  /** Whether lines that end a list changed places, so that a comma went to another line. */
  movedCommas: boolean;
}

/** Recognizers take some microseconds for a line, so they see no more than this many. */
export const MOST_RECOGNIZED = 100_000;
const LONGEST_RECOGNIZED = 2000;

/** The name that a line gives a value to, as in `#define NAME`, `NAME =` and `"NAME":`. */
export function keyOf(text: string): string | undefined {
  const match = /^\s*#\s*define\s+(\w+)|([A-Za-z_][\w.-]*)(?:\[\d*\]|["'])?\s*[:=]/
    .exec(text.slice(0, 120));
  return match?.[1] ?? match?.[2];
}

function gapsOf(partners: Int32Array, lengthAfter: number): Gap[] {
  const gaps: Gap[] = [];
  const span = (from: number, to: number) => Array.from({ length: to - from }, (_, n) => from + n);
  let [i, j] = [0, 0];
  for (let at = 0; at <= partners.length; at++) {
    const partner = partners[at] ?? lengthAfter;
    if (partner < 0) continue;
    if (at > i || partner > j) {
      gaps.push({ before: span(i, at), after: span(j, partner), start: { before: i, after: j } });
    }
    [i, j] = [at + 1, partner + 1];
  }
  return gaps;
}

/** The first place from which the partners do not follow each other. */
function firstDisorder(partners: Int32Array): Alignment["reordered"] {
  const sorted = partners.filter((partner) => partner >= 0).sort();
  let next = 0;
  const before = partners.findIndex((partner) => partner >= 0 && partner !== sorted[next++]);
  return before < 0 ? undefined : { before, after: sorted[next - 1]! };
}

type Key = (line: Line, side: "before" | "after", gap: number) => string | undefined;

/** Pairs the lines in the gaps that have the same key, in turn, and returns the gaps that remain. */
function pairBy(a: Line[], b: Line[], partners: Int32Array, gaps: Gap[], key: Key): Gap[] {
  const waiting = new Map<string | undefined, number[]>();
  for (let gap = gaps.length - 1; gap >= 0; gap--) {
    for (const j of gaps[gap]!.after.toReversed()) {
      waiting.getOrInsertComputed(key(b[j]!, "after", gap), () => []).push(j);
    }
  }
  waiting.delete(undefined);
  const taken = new Set<number>();
  const rest = gaps.map((gap, at) => ({
    ...gap,
    before: gap.before.filter((i) => {
      const j = waiting.get(key(a[i]!, "before", at))?.pop();
      if (j !== undefined) taken.add(partners[i] = j);
      return j === undefined;
    }),
  }));
  return rest.map((gap) => ({ ...gap, after: gap.after.filter((j) => !taken.has(j)) }))
    .filter(({ before, after }) => before.length + after.length > 0);
}

function sizeOf(gaps: Gap[]): number {
  return gaps.reduce((sum, { before, after }) => sum + Math.max(before.length, after.length), 0);
}

/** `text` without the comma that all items of a list have but the last. */
export function withoutComma(text: string): string {
  return text.endsWith(",") ? text.slice(0, -1) : text;
}

/** Pairs the lines of two texts. */
export function alignLines(a: Line[], b: Line[], hints: Hints): Alignment {
  const stayed = commonSubsequence(a.map(({ text }) => text), b.map(({ text }) => text));
  const between = gapsOf(stayed, b.length);
  const shapes = new Map<Line, string>();
  const shapeOf: Key = (line, side) =>
    line.text.length > LONGEST_RECOGNIZED ||
      !shapes.has(line) && shapes.size >= 2 * MOST_RECOGNIZED
      ? undefined
      : shapes.getOrInsertComputed(line, () => withPlaceholders(line.text, hints[side]));
  const inGap = (key: Key): Key => (line, side, gap) => {
    const text = key(line, side, gap);
    return text === undefined ? undefined : `${gap} ${text}`;
  };
  const pairAll = (partners: Int32Array, gaps: Gap[], ...keys: Key[]) =>
    keys.reduce((left, key) => pairBy(a, b, partners, left, key), gaps);

  let partners: Int32Array = stayed.slice();
  const commas = (lines: Line[]) => lines.filter(({ text }) => text.endsWith(",")).length;
  const movedCommas = commas(a) === commas(b);
  const item: Key = ({ text }) => movedCommas ? withoutComma(text) : text;
  let gaps = pairAll(partners, between, item, inGap(shapeOf), shapeOf);
  let reordered = firstDisorder(partners);
  // An edit that removes a brace in one place and adds one in another has reordered nothing.
  const moved = partners.filter((j, i) => j !== stayed[i] && /[\p{L}\d]/u.test(a[i]!.text)).length;
  if (reordered && 2 * moved < sizeOf(gaps)) {
    [partners, reordered] = [stayed, undefined];
    gaps = between;
  }
  gaps = pairAll(partners, gaps, inGap(shapeOf), inGap(({ text }) => keyOf(text)));
  gaps = gaps.filter(({ before, after }) => {
    if (before.length === after.length) before.forEach((i, at) => partners[i] = after[at]!);
    return before.length !== after.length;
  });
  return { partners, gaps, reordered, movedCommas: movedCommas && !!reordered };
}
