/** `@file` arguments, which stand for the words in a file. */
import { UserError } from "../errors.ts";

const MAX_DEPTH = 32;
const MAX_WORDS = 1_000_000;
const MAX_FILES = 10_000;

/** The encoding of a text file. Windows tools write UTF-16, with or without a byte-order mark. */
export function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

/** The text of a file, without its byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/**
 * Splits at white space outside quotes. GNU tools take both kinds of quote, and a backslash before
 * any character. Windows tools take only double quotes, and a backslash only before one.
 */
export function splitWords(text: string, style: "gnu" | "windows" = "gnu"): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote = "";
  for (let at = 0; at < text.length; at++) {
    const character = text[at]!;
    if (character === "\\" && (style === "gnu" || text[at + 1] === '"')) {
      word = (word ?? "") + (text[++at] ?? "");
    } else if (character === quote) quote = "";
    else if (!quote && (character === '"' || (character === "'" && style === "gnu"))) {
      quote = character;
      word ??= "";
    } else if (quote || !" \t\r\n\f\v\0".includes(character)) word = (word ?? "") + character;
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}

/** `words` as a response file that tools of both styles read alike, where that is possible. */
export function joinWords(words: readonly string[]): string {
  return words.map((word) => `"${word.replace(/["\\]/g, "\\$&")}"\n`).join("");
}

/**
 * `argv` with every response file replaced by its words, also inside `-Wl,`. As in the tools, a
 * word such as `@rpath/libx.dylib` stays if it names no file.
 */
export function expandResponseFiles(
  argv: readonly string[],
  read: (path: string) => Uint8Array | undefined,
  style: "gnu" | "windows" = "gnu",
): string[] {
  const result = argv.slice(0, 1);
  let files = 0;

  function wordsOf(word: string, depth: number): string[] | undefined {
    const bytes = word.startsWith("@") ? read(word.slice(1)) : undefined;
    if (!bytes) return undefined;
    if (depth >= MAX_DEPTH || ++files > MAX_FILES) {
      throw new UserError(`Cannot expand ${word}: response files nest too deeply, or in a circle`);
    }
    return splitWords(decodeText(bytes), style);
  }

  function emit(...words: string[]): void {
    if (result.push(...words) <= MAX_WORDS) return;
    throw new UserError(`Cannot expand the response files: the limit is ${MAX_WORDS} words`);
  }

  function forLinker(word: string, depth: number): void {
    const words = wordsOf(word, depth);
    if (words) words.forEach((inner) => forLinker(inner, depth + 1));
    else if (word === "" || word.includes(",")) emit("-Xlinker", word);
    else emit(`-Wl,${word}`);
  }

  function visit(word: string, depth: number): void {
    if (word.startsWith("@") && result.at(-1) === "-Xlinker") {
      result.pop();
      return forLinker(word, depth);
    }
    const parts = word.startsWith("-Wl,") ? word.split(",").slice(1) : [];
    if (parts.some((part) => part.startsWith("@") && read(part.slice(1)))) {
      return parts.forEach((part) => forLinker(part, depth));
    }
    const words = wordsOf(word, depth);
    if (words) words.forEach((inner) => visit(inner, depth + 1));
    else emit(word);
  }

  for (const word of argv.slice(1)) visit(word, 0);
  return result;
}
