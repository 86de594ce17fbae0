/**
 * Matches commands as they are written against a command as it ran. A template is the written text
 * with {@link ANY} for each part whose value is not known.
 */
import type { Location } from "./model.ts";

/** Stands for any text, or none. */
export const ANY = "\0";

/** A written command, and where it is. */
export interface Candidate extends Location {
  template: string;
}

/** `text` without quotes, and with one space around each word. */
function normalized(text: string): string {
  return ` ${text.replaceAll("\\\n", " ").replace(/['"\\]/g, "")} `.replace(/\s+/g, " ");
}

/** How many characters of `text` the template spells out; undefined if it does not match. */
function scoreOf(template: string, text: string): number | undefined {
  const pieces = template.split(ANY);
  if (pieces.length === 1) return template === text ? text.length : undefined;
  if (!text.startsWith(pieces[0]!)) return undefined;
  let at = 0;
  for (const [index, piece] of pieces.entries()) {
    const isLast = index === pieces.length - 1;
    const found = isLast ? text.length - piece.length : text.indexOf(piece, at);
    if (found < at || !text.startsWith(piece, found)) return undefined;
    // The spaces on both sides of an empty value are one space in the text.
    at = found + piece.length - Number(piece.endsWith(" "));
  }
  return pieces.join("").replaceAll(" ", "").length;
}

/** Whether a match is no accident: the template names the program, or spells out much of `text`. */
function isTelling(template: string, text: string, score: number): boolean {
  const program = text.trim().split(" ")[0]!.replace(/.*\//, "");
  return template.split(/[\s/\0]/).includes(program) ||
    score >= Math.min(text.length / 3, 24);
}

/** The candidates that spell out the most of a command, which may have several `spellings`. */
export function bestMatches<T extends Candidate>(
  candidates: Iterable<T>,
  spellings: readonly string[],
): T[] {
  const texts = spellings.map(normalized);
  let [best, most]: [T[], number] = [[], 0];
  for (const candidate of candidates) {
    const template = normalized(candidate.template);
    for (const text of texts) {
      const score = scoreOf(template, text);
      if (score === undefined || score < most || !isTelling(template, text, score)) continue;
      if (score > most) [best, most] = [[], score];
      best.push(candidate);
    }
  }
  return best;
}

/** What all of `locations` agree on. */
export function agreedLocation(locations: readonly Location[]): Location | undefined {
  const [first] = locations;
  if (!first || locations.some(({ path }) => path !== first.path)) return undefined;
  const isOneLine = locations.every(({ line }) => line === first.line);
  return { path: first.path, line: isOneLine ? first.line : undefined };
}

/** The number of the line that holds `text[offset]`. */
export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split("\n").length;
}

/** The lines of `text`, each joined with those that it continues into by matching `continues`. */
export function logicalLines(text: string, continues: RegExp): { text: string; line: number }[] {
  const lines: { text: string; line: number }[] = [];
  let isOpen = false;
  for (const [index, physical] of text.split(/\r?\n/).entries()) {
    if (isOpen) lines.at(-1)!.text += `\n${physical}`;
    else lines.push({ text: physical, line: index + 1 });
    isOpen = continues.test(physical);
  }
  return lines;
}
