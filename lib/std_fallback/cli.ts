/**
 * Stands in for `@std/cli` where JSR cannot be reached. It reads a command line as the real
 * `parseArgs` does, except that a dot in an option's name makes no nested object.
 */

/** The options of `parseArgs` that this project uses. */
export interface ParseOptions {
  /** Options that take a value. One that is given none is the empty string. */
  string?: readonly string[];
  /** Options that take no value; false unless given. */
  boolean?: readonly string[];
  /** Those of the `string` options whose values are gathered in an array. */
  collect?: readonly string[];
}

/** Options by name, and the other words under `_`. */
export interface Args {
  [name: string]: unknown;
  _: (string | number)[];
}

/** An option's name, and its value if the same word gives one. */
type Option = [name: string, value?: string];

function numberOrText(text: string): string | number {
  return text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text;
}

/** The options in a word such as `-abc`, `-j4`, `-C=dir` or `-C./dir`. */
function shortOptions(word: string): Option[] {
  const options: Option[] = [];
  for (let at = 1; at < word.length - 1; at++) {
    const [name, rest] = [word[at]!, word.slice(at + 1)];
    if (rest === "-") return [...options, [name, rest]];
    const isLetter = /[a-z]/i.test(name);
    const assigned = rest === "=" ? "" : isLetter ? /=(.+)/.exec(rest)?.[1] : undefined;
    const restIsValue = isLetter && /\d\.?$/.test(rest) || /^\W./s.test(rest);
    if (assigned !== undefined || restIsValue) return [...options, [name, assigned ?? rest]];
    options.push([name]);
  }
  return [...options, [word.at(-1)!]];
}

/** Splits a command line into options and other words. */
export function parseArgs(words: readonly string[], options: ParseOptions = {}): Args {
  const { string = [], boolean = [], collect = [] } = options;
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const args: Args = { _: [] };
  for (const name of boolean) args[name] = false;
  for (const name of collect) args[name] = [];

  const set = (name: string, given: string | boolean = string.includes(name) ? "" : true): void => {
    const value = typeof given === "string" && !string.includes(name) ? numberOrText(given) : given;
    args[name] = collect.includes(name) ? [...args[name] as unknown[], value] : value;
  };

  for (let at = 0; at < end; at++) {
    const word = words[at]!;
    if (!/^-./s.test(word)) {
      args._.push(numberOrText(word));
      continue;
    }
    const [, long, negation = "", assigned] = /^--((no-)?.+?)(?:=(.*))?$/s.exec(word) ?? [];
    if (long !== undefined && assigned !== undefined) {
      // The real parser reads `--no-name=value` as `--name=value`.
      const name = long.slice(negation.length);
      set(name, boolean.includes(name) ? assigned !== "false" : assigned);
      continue;
    }
    const found: Option[] = long === undefined ? shortOptions(word) : [[long]];
    const [name, value] = found.pop()!;
    for (const option of found) set(...option);

    const next = value === undefined && at + 1 < end ? words[at + 1]! : "";
    const nextIsOption = (long === undefined ? /^--?[^-]/ : /^-/).test(next);
    const isBoolean = boolean.includes(name);
    if (isBoolean ? next === "true" || next === "false" : next !== "" && !nextIsOption) {
      set(name, isBoolean ? next === "true" : next);
      at++;
    } else set(name, value);
  }
  args._.push(...words.slice(end + 1));
  return args;
}
