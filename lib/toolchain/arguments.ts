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
  /** Whether it is an option that no table lists and that has no `=`, so the next word may be its value. */
  mayTakeValue?: boolean;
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
    if (/^(-Xlinker|--for-linker)$/.test(word.text) && at + 1 < words.length) {
      forwarded.push(words[++at]!);
    } else if (word.text.startsWith("--for-linker=")) {
      forwarded.push(sliceWord(word, "--for-linker=".length));
    } else if (word.text.startsWith("-Wl,")) {
      let start = "-Wl,".length;
      for (const text of word.text.slice(start).split(",")) {
        forwarded.push({ text, index: word.index, start });
        start += text.length + 1;
      }
    } else own.push(word);
  }
  return { own, forwarded };
}

type ParsedWord = Pick<Argument, "option" | "value" | "role" | "mayTakeValue"> & {
  /** How many of the next words belong to it. */
  takes?: number;
};

/** Shorter beginnings of options are rather single letters with an attached value. */
const SHORTEST_ABBREVIATION = 3;

/** The one listed option that `name` is short for, or else `name`. */
function expandAbbreviation(name: string, { valued, plain, abbreviates }: Syntax): string {
  if (!abbreviates || name.length < SHORTEST_ABBREVIATION) return name;
  if (valued.has(name) || plain.has(name)) return name;
  const matches = [...valued.keys(), ...plain.keys()].filter((full) => full.startsWith(name));
  return matches.length === 1 ? matches[0]! : name;
}

function readWindowsWord(word: Word, syntax: Syntax): ParsedWord {
  // A path such as /usr/lib/x.obj has a second slash, or a dot, before any colon.
  const match = /^[-/]([\w?-]+)(:|$)/.exec(word.text);
  if (!match) return { option: "", value: word, role: "input" };
  const option = match[1]!.toLowerCase();
  const value = match[2] ? sliceWord(word, match[0].length) : undefined;
  const takes = Number(!value && syntax.valued.has(option));
  return { option, value, role: syntax.plain.get(option) ?? "other", takes };
}

function readWord(word: Word, syntax: Syntax): ParsedWord {
  if (syntax.windows) return readWindowsWord(word, syntax);
  const match = /^(--?)([^=]+)(=?)/.exec(word.text);
  if (!match) return { option: "", value: word, role: "input" };
  // `-lto` names a library, although it is also how `--lto-obj-path` begins.
  const isJoined = match[1] === "-" && syntax.joined.includes(match[2]![0]!);
  const option = isJoined ? match[2]! : expandAbbreviation(match[2]!, syntax);
  const takes = syntax.counts?.get(option) ?? Number(syntax.openEnded?.test(option) ?? false);
  if (takes > 0) return { option, role: "other", takes };
  const value = match[3] ? sliceWord(word, match[0].length) : undefined;
  const valued = syntax.valued.get(option);
  if (valued && !(value && option.length === 1)) {
    return { option, value, role: valued, takes: Number(!value) };
  }
  const plain = syntax.plain.get(option);
  const joined = plain || match[1] === "--"
    ? undefined
    : syntax.joined.find((name) => option.startsWith(name));
  if (!joined) return { option, value, role: plain ?? "other", mayTakeValue: !plain && !value };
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
    const { takes = 0, ...parsed } = readWord(word, syntax);
    const next = words.slice(at + 1, at + 1 + takes);
    at += takes;
    result.push({
      ...parsed,
      value: next.at(-1) ?? parsed.value,
      words: [word, ...next],
      forwarded,
    });
  }
  return result;
}

/**
 * A driver's `own` arguments together with the `forwarded` words, in command-line order. The driver
 * hands its operands to the linker among those words, so in `-Wl,-T x.ld` the operand is a value.
 */
export function mergeForwarded(
  own: readonly Argument[],
  forwarded: readonly Word[],
  syntax: Syntax,
): Argument[] {
  const operands = new Map(
    own.filter(({ role }) => role === "input").map((operand) => [operand.words[0]!, operand]),
  );
  const seen = [...operands.keys(), ...forwarded].sort((a, b) => a.index - b.index);
  const passed = readArguments(seen, syntax, true)
    .map((argument) => operands.get(argument.words[0]!) ?? argument);
  return [...own.filter(({ role }) => role !== "input"), ...passed]
    .sort((a, b) => a.words[0]!.index - b.words[0]!.index);
}
