/** Groups the words of a command into options and operands, remembering where each stood. */
import type { Role, Syntax } from "./syntax.ts";

/** A stretch of one element of `argv`: all of it, or a part such as one item of `-Wl,a,b`. */
export interface Word {
  text: string;
  /** The index of the element in `argv`. */
  index: number;
  /** The offset of `text` in that element. */
  start: number;
}

/** An option with its value, or an operand. */
export interface Argument {
  /** The option's name without dashes; empty for an operand. */
  option: string;
  value?: Word;
  role: Role;
  /** The option and, if it is a separate word, its value. */
  words: Word[];
  /** Whether a compiler driver passes the argument on to the linker, by `-Wl,` or `-Xlinker`. */
  forwarded: boolean;
}

function sliceWord(word: Word, from: number): Word {
  return { text: word.text.slice(from), index: word.index, start: word.start + from };
}

/** Splits a driver's words into its own and those that `-Wl,` and `-Xlinker` pass on. */
export function splitForwarded(words: readonly Word[]): { own: Word[]; forwarded: Word[] } {
  const own: Word[] = [];
  const forwarded: Word[] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at]!;
    if (word.text === "-Xlinker" && at + 1 < words.length) forwarded.push(words[++at]!);
    else if (word.text.startsWith("-Wl,")) {
      let start = "-Wl,".length;
      for (const text of word.text.slice(start).split(",")) {
        forwarded.push({ text, index: word.index, start });
        start += text.length + 1;
      }
    } else own.push(word);
  }
  return { own, forwarded };
}

type ParsedWord = Pick<Argument, "option" | "value" | "role"> & { takesNext?: boolean };

function readWindowsWord(word: Word, syntax: Syntax): ParsedWord {
  // A path such as /usr/lib/x.obj has a second slash, or a dot, before any colon.
  const match = /^[-/]([\w?-]+)(:|$)/.exec(word.text);
  if (!match) return { option: "", value: word, role: "input" };
  const option = match[1]!.toLowerCase();
  const value = match[2] ? sliceWord(word, match[0].length) : undefined;
  const takesNext = !value && syntax.valued.has(option);
  return { option, value, role: syntax.plain.get(option) ?? "other", takesNext };
}

function readWord(word: Word, syntax: Syntax): ParsedWord {
  if (syntax.windows) return readWindowsWord(word, syntax);
  const match = /^(--?)([^=]+)(=?)/.exec(word.text);
  if (!match) return { option: "", value: word, role: "input" };
  const option = match[2]!;
  const value = match[3] ? sliceWord(word, match[0].length) : undefined;
  const valued = syntax.valued.get(option);
  if (valued && !(value && option.length === 1)) {
    return { option, value, role: valued, takesNext: !value };
  }
  const plain = syntax.plain.get(option);
  const joined = plain || match[1] === "--"
    ? undefined
    : syntax.joined.find((name) => option.startsWith(name));
  if (!joined) return { option, value, role: plain ?? "other" };
  return {
    option: joined,
    value: sliceWord(word, 1 + joined.length),
    role: syntax.valued.get(joined)!,
  };
}

/** Groups `words` into arguments, as a tool with `syntax` would. */
export function readArguments(
  words: readonly Word[],
  syntax: Syntax,
  forwarded = false,
): Argument[] {
  const result: Argument[] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at]!;
    const { takesNext, ...parsed } = readWord(word, syntax);
    const next = takesNext ? words[++at] : undefined;
    const taken = next ? [word, next] : [word];
    result.push({ ...parsed, value: next ?? parsed.value, words: taken, forwarded });
  }
  return result;
}
