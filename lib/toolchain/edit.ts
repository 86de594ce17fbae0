/** Changes to a command that keep the rest as its author spelled it. */
import type { Word } from "./arguments.ts";
import type { LinkCommand } from "./command.ts";
import { mayBeDriver } from "./programs.ts";

/** `argv` with each word replaced by its new text. */
export function replaceWords(
  argv: readonly string[],
  changes: Iterable<readonly [Word, string]>,
): string[] {
  const result = [...argv];
  for (const [word, text] of [...changes].sort(([a], [b]) => b.start - a.start)) {
    const old = result[word.index]!;
    result[word.index] = old.slice(0, word.start) + text + old.slice(word.start + word.text.length);
  }
  return result;
}

/** The command with `words` added for the linker, where they override what came before. */
export function withLinkerWords(command: LinkCommand, words: readonly string[]): string[] {
  if (!mayBeDriver(command.tool)) return [...command.argv, ...words];
  const forwarded = words.flatMap((word) =>
    word.includes(",") ? ["-Xlinker", word] : [`-Wl,${word}`]
  );
  return [...command.argv, ...forwarded];
}

/** The command with the linker option `word`, which replaces or overrides the options `names`. */
export function withLinkerOption(
  command: LinkCommand,
  names: readonly string[],
  word: string,
): string[] {
  const old = command.arguments.findLast(({ option, forwarded }) =>
    names.includes(option) && (forwarded || command.tool.kind === "linker")
  );
  if (old?.words.length !== 1) return withLinkerWords(command, [word]);
  return replaceWords(command.argv, [[old.words[0]!, word]]);
}
