/** A command with changes applied, as a line to paste into a shell. */
import { quoteWord } from "../../toolchain/mod.ts";
import type { CommandChange, FixContext } from "./proposal.ts";

/** All of `changes` as one. */
export function combineChanges(
  changes: readonly CommandChange[],
): Required<Pick<CommandChange, "edit">> & CommandChange {
  return {
    edit: (argv) => changes.reduce((words, { edit }) => edit?.(words) ?? words, [...argv]),
    variables: Object.assign({}, ...changes.map(({ variables }) => variables)),
    umask: changes.findLast(({ umask }) => umask !== undefined)?.umask,
    removesOutput: changes.some(({ removesOutput }) => removesOutput),
  };
}

/** `word`, quoted, with the working directory of a prefix map as `$PWD`, so that it works anywhere. */
function quotePortably(word: string, directory: string): string {
  return word.split(`=${directory}=`)
    .map((part, at, { length }) =>
      quoteWord(`${at > 0 ? "=" : ""}${part}${at < length - 1 ? "=" : ""}`)
    )
    .join('"$PWD"');
}

/** The shell line that runs the command of `situation` with `change`. */
export function correctedCommand(change: CommandChange, situation: FixContext): string {
  const { argv, command, directory, environment } = situation;
  const quote = (word: string) => quotePortably(word, directory);
  // What the caller had in a variable is referred to, never spelled out.
  const value = (name: string, text: string) =>
    environment[name] && text.startsWith(`${environment[name]} `)
      ? `"$${name}"${quote(text.slice(environment[name].length))}`
      : quote(text);
  const variables = Object.entries(change.variables ?? {});
  const unset = variables.flatMap(([name, text]) => text === null ? ["-u", quoteWord(name)] : []);
  const words = [
    ...unset.length > 0 ? ["env", ...unset] : [],
    ...variables.flatMap(([name, text]) => text === null ? [] : [`${name}=${value(name, text)}`]),
    ...(change.edit?.(argv) ?? argv).map(quote),
  ];
  return [
    ...change.removesOutput && command ? [`rm -f -- ${quoteWord(command.output)}`] : [],
    ...change.umask === undefined ? [] : [`umask ${change.umask.toString(8).padStart(3, "0")}`],
    words.join(" "),
  ].join(" && ");
}
