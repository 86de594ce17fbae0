/** A command with changes applied, as a line to paste into a shell. */
import { applyRewrites, quoteWord } from "../../toolchain/mod.ts";
import type { CommandChange, FixContext } from "./proposal.ts";

/** One change that applies all of `changes`, in order. */
export function combineChanges(
  changes: readonly CommandChange[],
): CommandChange {
  return {
    edit: (argv) => changes.reduce((words, { edit }) => edit?.(words) ?? words, [...argv]),
    variables: Object.assign({}, ...changes.map(({ variables }) => variables)),
    umask: changes.findLast(({ umask }) => umask !== undefined)?.umask,
    removesOutput: changes.some(({ removesOutput }) => removesOutput),
    rewrites: changes.flatMap(({ rewrites = [] }) => rewrites),
  };
}

/** Quotes `word`. In a prefix map, `directory` becomes `$PWD`, which works in any checkout. */
function quotePortably(word: string, directory: string): string {
  return word.split(`=${directory}=`)
    .map((part, at, { length }) =>
      quoteWord(`${at > 0 ? "=" : ""}${part}${at < length - 1 ? "=" : ""}`)
    )
    .join('"$PWD"');
}

/**
 * The shell line that runs the command of `context` with `change`. If `change` rewrites the guilty
 * step, it is the line of that step.
 */
export function correctedCommand(change: CommandChange, context: FixContext): string {
  const { step } = context;
  if (!step || !change.rewrites?.length) return lineOf(change, context);
  const { argv, environment } = applyRewrites(step, change.rewrites);
  const changed = Object.keys({ ...step.environment, ...environment })
    .filter((name) => environment[name] !== step.environment[name])
    .map((name) => [name, environment[name] ?? null]);
  const variables = { ...change.variables, ...Object.fromEntries(changed) };
  return lineOf({ variables, umask: change.umask }, { ...context, ...step, argv });
}

function lineOf(change: CommandChange, context: FixContext): string {
  const { argv, command, directory, environment } = context;
  const quote = (word: string) => quotePortably(word, directory);
  // A variable may hold a secret, so its existing value is written as `$NAME`.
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
