/** Cuts text into lines, and finds the place of a character in the file. */
import type { Range } from "../../binary/model.ts";
import { type DecodedText, unitSize } from "./decode.ts";

/** A line, or a piece of a long one. */
export interface Line {
  text: string;
  /** The characters that end it; none for a piece, or for a last line that is left open. */
  end: string;
  /** Where it starts in the text that was cut. */
  index: number;
}

/** A text with more differing lines is compared as bytes. */
const MOST_LINES = 1_000_000;
/** The distance between the characters whose offset and line are stored. */
const STRIDE = 256;

/** A carriage return ends a line by itself only in a text that has no line feed. */
function separatorOf(text: string): string {
  return text.includes("\n") || !text.includes("\r") ? "\n" : "\r";
}

function cut(text: string, from: number, to: number): Line[] | undefined {
  const separator = separatorOf(text);
  const lines: Line[] = [];
  for (let index = from; index < to;) {
    if (lines.length === MOST_LINES) return undefined;
    const found = text.indexOf(separator, index);
    const end = found < 0 ? "" : found > index && text[found - 1] === "\r" ? "\r\n" : separator;
    const next = found < 0 ? text.length : found + 1;
    lines.push({ text: text.slice(index, next - end.length), end, index });
    index = next;
  }
  return lines;
}

/** The lines of both texts from a little before their first difference to a little after the last. */
export function differingLines(before: string, after: string): [Line[], Line[]] | undefined {
  const size = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < size && before.charCodeAt(head) === after.charCodeAt(head)) head++;
  while (
    tail < size - head &&
    before.charCodeAt(before.length - 1 - tail) === after.charCodeAt(after.length - 1 - tail)
  ) tail++;
  for (let lines = 0; lines < 2; lines++) {
    head = head < 2 ? 0 : before.lastIndexOf("\n", head - 2) + 1;
    const next = before.indexOf("\n", before.length - tail);
    tail = next < 0 ? 0 : before.length - next - 1;
  }
  const [a, b] = [cut(before, head, before.length - tail), cut(after, head, after.length - tail)];
  return a && b && [a, b];
}

/** Cuts a long line after each comma, semicolon and tag, as in minified JSON, scripts and XML. */
export function piecesOf({ text, index }: Line): Line[] {
  const pieces = text.matchAll(/[^,;>]+[,;>]?|[,;>]/g).take(MOST_LINES)
    .map((match) => ({ text: match[0], end: "", index: index + match.index })).toArray();
  const last = pieces.at(-1);
  if (last) last.text = text.slice(last.index - index);
  return pieces;
}

/** Tells the line number and the bytes of a place in a text. */
export class Positions {
  readonly #text: string;
  readonly #size: number;
  readonly #separator: number;
  readonly #unitSize: (code: number) => number;
  readonly #stored: { offset: number; line: number }[];
  readonly #origin: (index: number) => number;

  /** If a rearranged text was cut into lines, `origin` leads from that to the text of the file. */
  constructor(decoded: DecodedText, origin = (index: number) => index) {
    this.#text = decoded.text;
    this.#size = decoded.size;
    this.#separator = separatorOf(decoded.text).charCodeAt(0);
    this.#unitSize = unitSize(decoded);
    this.#stored = [{ offset: decoded.mark, line: 1 }];
    this.#origin = origin;
  }

  #advance(stored: number, to: number): { offset: number; line: number } {
    let { offset, line } = this.#stored[stored]!;
    for (let at = stored * STRIDE; at < Math.min(to, this.#text.length); at++) {
      const code = this.#text.charCodeAt(at);
      offset += this.#unitSize(code);
      if (code === this.#separator) line++;
    }
    return { offset: Math.min(offset, this.#size), line };
  }

  #at(index: number): { offset: number; line: number } {
    const stored = Math.floor(index / STRIDE);
    for (let next = this.#stored.length; next <= stored; next++) {
      this.#stored.push(this.#advance(next - 1, next * STRIDE));
    }
    return this.#advance(stored, index);
  }

  /** Indentation stays in place when JSON is rearranged, so a line goes by what follows that. */
  #start({ text, index }: Line): number {
    const indent = Math.max(0, text.search(/\S/));
    return Math.max(0, this.#origin(index + indent) - indent);
  }

  /** Counts from 1. */
  numberOf(line: Line): number {
    return this.#at(this.#start(line)).line;
  }

  /** The bytes from the start of `first` to the end of the text of `last`. */
  rangeOf(first: Line, last = first): Range {
    const start = this.#start(first);
    const { offset } = this.#at(start);
    const end = this.#at(start + last.index + last.text.length - first.index).offset;
    return { offset, size: end - offset };
  }
}
