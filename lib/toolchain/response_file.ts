/** `@file` arguments, which stand for the words in a file. */
import { UserError } from "../errors.ts";

const MAX_DEPTH = 32;
const MAX_WORDS = 1_000_000;
const MAX_FILES = 10_000;
const MAX_BYTES = 2 ** 25;

/** The encoding of a text file. Windows tools write UTF-16, with or without a byte-order mark. */
export function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

/** The text of a file, without its byte-order mark. */
function decodeText(bytes: Uint8Array): string {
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

/** `words` as a response file. GNU and Windows tools read it alike, unless a word has a backslash. */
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
  const open: string[] = [];
  const spent = { files: 0, bytes: 0 };

  /** Passes each word of the file that `word` names to `take`. Returns false if it names no file. */
  function expand(word: string, take: (inner: string) => void): boolean {
    const bytes = word.startsWith("@") ? read(word.slice(1)) : undefined;
    if (!bytes) return false;
    if (open.includes(word) || open.length >= MAX_DEPTH) {
      throw new UserError(`Cannot expand ${word}: response files nest too deeply, or in a circle`);
    }
    if (++spent.files > MAX_FILES || (spent.bytes += bytes.length) > MAX_BYTES) {
      throw new UserError(
        `Cannot expand ${word}: the limit is ${MAX_FILES} response files of ${MAX_BYTES} bytes in all`,
      );
    }
    open.push(word);
    for (const inner of splitWords(decodeText(bytes), style)) take(inner);
    open.pop();
    return true;
  }

  function emit(...words: string[]): void {
    if (result.push(...words) <= MAX_WORDS) return;
    throw new UserError(`Cannot expand the response files: the limit is ${MAX_WORDS} words`);
  }

  function forLinker(word: string): void {
    if (expand(word, forLinker)) return;
    if (word === "" || word.includes(",")) emit("-Xlinker", word);
    else emit(`-Wl,${word}`);
  }

  function visit(word: string): void {
    if (word.startsWith("@") && result.at(-1) === "-Xlinker") {
      result.pop();
      return forLinker(word);
    }
    const parts = word.startsWith("-Wl,") ? word.split(",").slice(1) : [];
    if (parts.some((part) => part.startsWith("@") && read(part.slice(1)))) parts.forEach(forLinker);
    else if (!expand(word, visit)) emit(word);
  }

  argv.slice(1).forEach(visit);
  return result;
}
