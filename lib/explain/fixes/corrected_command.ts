/** A command with changes applied, as a line to paste into a shell. */
import { applyRewrites, quoteWord, shellQuote } from "../../toolchain/mod.ts";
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
    rewrites: [
      ...new Map(
        changes.flatMap(({ rewrites = [] }) => rewrites).map((
          each,
        ) => [JSON.stringify(each), each]),
      ).values(),
    ],
  };
}

/**
 * Quotes `word`. In a prefix map, the directory becomes `$PWD`, which works in any checkout. The
 * value of a held variable is written as the variable.
 */
function quotePortably(word: string, { directory, environment }: FixContext): string {
  const spellings: [before: string, name: string, value: string | undefined, after: string][] = [
    ["=", "PWD", directory, "="],
    ["=", "CARGO_HOME", environment.CARGO_HOME, "="],
    ["=", "RUSTUP_HOME", environment.RUSTUP_HOME, "="],
    ["", "CARGO_HOME", environment.CARGO_HOME, "/"],
    ["", "RUSTUP_HOME", environment.RUSTUP_HOME, "/"],
    ["@", "SOURCE_DATE_EPOCH", environment.SOURCE_DATE_EPOCH, ""],
  ];
  const marked = spellings.reduce(
    (text, [before, name, value, after]) =>
      value ? text.replaceAll(before + value + after, `${before}\0${name}\0${after}`) : text,
    word,
  );
  if (marked === word) return quoteWord(word);
  return marked.split("\0").map((part, at) => at % 2 ? `"$${part}"` : part && quoteWord(part))
    .join("");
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
  const touches = change.rewrites.flatMap(({ touch }) =>
    touch ? `find ${shellQuote(touch.paths)} -exec touch -h -d @${touch.seconds} {} + && ` : []
  );
  return [...new Set(touches)].join("") + lineOf({ variables, umask: change.umask }, {
    ...context,
    directory: step.directory,
    environment: step.environment,
    argv,
  });
}

function lineOf(change: CommandChange, context: FixContext): string {
  const { argv, command, environment } = context;
  const quote = (word: string) => quotePortably(word, context);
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
