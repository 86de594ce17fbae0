/** Stands in for `@std/cli` where JSR cannot be reached, by forwarding to `node:util`. */
import { parseArgs as nodeParseArgs } from "node:util";

/** The options of `parseArgs` that this project uses. */
export interface ParseOptions {
  /** Options that take a value. One that is given none is the empty string. */
  string?: readonly string[];
  /** Options that take no value; false unless given. */
  boolean?: readonly string[];
  /** Options whose values are gathered in an array. */
  collect?: readonly string[];
  /** Called for each word that is no known option; `false` leaves it out of the result. */
  unknown?: (word: string, key?: string) => unknown;
}

/** Options by name, and the other words under `_`. */
export interface Args {
  [name: string]: unknown;
  _: (string | number)[];
}

/** Splits a command line into options and other words. */
export function parseArgs(words: readonly string[], options: ParseOptions = {}): Args {
  const { string = [], boolean = [], collect = [], unknown = () => true } = options;
  const args: Args = { _: [] };
  for (const name of boolean) args[name] = false;
  for (const name of collect) args[name] = [];

  // Node is told of no option, since it would take the next option as a missing value.
  const { tokens } = nodeParseArgs({ args: [...words], strict: false, tokens: true });
  for (let i = 0; i < tokens.length; i++) {
    const token = tokens[i]!;
    if (token.kind === "positional") {
      if (unknown(token.value) !== false) args._.push(token.value);
    } else if (token.kind === "option") {
      const { name } = token;
      const next = tokens[i + 1];
      if (boolean.includes(name)) args[name] = token.value !== "false";
      else if (string.includes(name) || unknown(words[token.index]!, name) !== false) {
        const takesNext = token.value === undefined && next?.kind === "positional";
        const value = takesNext ? next.value : token.value ?? "";
        if (takesNext) i++;
        args[name] = collect.includes(name) ? [...args[name] as string[], value] : value;
      }
    }
  }
  return args;
}
