/** A parsed command line, whose values are checked as they are read. */
import { resolve } from "node:path";
import { parseArgs } from "@std/cli";
import { UserError } from "../errors.ts";
import { DEFAULT_REPORT_FOLDER } from "../report/gitignore.ts";
import { workingDirectory } from "./directories.ts";
import { didYouMean } from "./suggest.ts";
import {
  type CommandName,
  COMMANDS,
  COMMON_OPTIONS,
  type OptionName,
  OPTIONS,
  spelled,
} from "./usage.ts";

/** The options and operands of one command. */
export class Arguments {
  /** The absolute directory that relative paths start from. */
  readonly directory: string;

  constructor(
    readonly name: CommandName,
    private readonly values: Record<string, unknown>,
    /** File names, or the words of the command after `--`. */
    readonly operands: string[],
  ) {
    this.directory = workingDirectory(this.text("C"));
  }

  /** The absolute report folder. */
  get reportDirectory(): string {
    return resolve(this.directory, this.text("report-dir") ?? DEFAULT_REPORT_FOLDER);
  }

  flag(name: OptionName): boolean {
    return this.values[name] === true;
  }

  /** Each value that the option was given. */
  all(name: OptionName): string[] {
    return this.values[name] as string[] | undefined ?? [];
  }

  /** The last value that the option was given. */
  text(name: OptionName): string | undefined {
    return this.all(name).at(-1);
  }

  /** The items of all the option's values, which commas separate. */
  list(name: OptionName): string[] {
    const items = this.all(name).flatMap((value) => value.split(/[,\s]+/)).filter(Boolean);
    if (items.length === 0 && this.all(name).length > 0) throw this.invalid(name, "a list");
    return items;
  }

  integer(name: OptionName, least: number, most: number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return;
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw this.invalid(name, `a whole number from ${least} to ${most}`);
  }

  /** The error for a value that is not `wanted`. */
  invalid(name: OptionName, wanted: string): UserError {
    return new UserError(`${spelled(name)} must be ${wanted}, not "${this.text(name)}"`);
  }
}

/** A mistake in how `name` was called. */
export function usageError(name: CommandName, problem: string): UserError {
  return new UserError(`${problem}\nSee linkproof ${name} --help.`);
}

function unknownOption(name: CommandName, word: string): UserError {
  const option = word.replace(/=.*/s, "");
  if (Object.keys(OPTIONS).map(spelled).includes(option)) {
    return usageError(name, `${name} has no option ${option}.`);
  }
  const hint = didYouMean(option, COMMANDS[name].options.map(spelled));
  return usageError(name, `Unknown option ${option}.${hint}`);
}

/** An option's name, and its value if the word has one: `--seed=3`, `-Cdir`, `-C=dir`. */
function splitOption(word: string): [name: string, value?: string] {
  const [, name = "", value] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? /^-(.)=?(.+)?$/s.exec(word)!;
  return [name, value ?? (word.endsWith("=") ? "" : undefined)];
}

function isOption(word: string): boolean {
  return word.startsWith("-") && word !== "-";
}

function takesValue(option: OptionName): boolean {
  return OPTIONS[option][0] !== "";
}

/**
 * Separates the options of the command `name` from its operands, and rewrites each option as
 * `--name=value`. `parseArgs` guesses at other spellings: it reads `-Cdir` as four options, takes
 * the file `true` after `--verbose` for a value, and reads `--no-format=json` as `--format=json`.
 */
function normalize(
  name: CommandName,
  words: readonly string[],
  accepted: readonly OptionName[],
): { assignments: string[]; loose: string[] } {
  const assignments: string[] = [];
  const loose: string[] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at]!;
    if (!isOption(word)) {
      if (COMMANDS[name].operands === "command") {
        throw usageError(name, `Unexpected "${word}": put -- before the command to run.`);
      }
      loose.push(word);
      continue;
    }
    const [key, attached] = splitOption(word);
    const option = accepted.find((known) => known === key);
    if (!option) throw unknownOption(name, word);
    if (!takesValue(option)) {
      assignments.push(`--${option}=${attached !== "false"}`);
      continue;
    }
    const value = attached ?? (isOption(words[at + 1] ?? "") ? undefined : words[++at]);
    if (!value) throw usageError(name, `${spelled(option)} needs a value: ${OPTIONS[option][0]}.`);
    assignments.push(`--${option}=${value}`);
  }
  return { assignments, loose };
}

/** Parses the words after the command's name. Returns nothing if they ask for help. */
export function parseArguments(name: CommandName, words: readonly string[]): Arguments | undefined {
  const { options, operands, forms } = COMMANDS[name];
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const own = words.slice(0, end);
  if (own.includes("--help") || own.includes("-h")) return;

  const accepted = [...new Set([...options, ...COMMON_OPTIONS])];
  const { assignments, loose } = normalize(name, own, accepted);
  const { valued = [], flags = [] } = Object.groupBy(
    accepted,
    (option) => takesValue(option) ? "valued" : "flags",
  );
  const values = parseArgs(assignments, { string: valued, collect: valued, boolean: flags });

  const given = [...loose, ...words.slice(end + 1)];
  if (operands === "command") {
    // verify can take its targets from the config, but not after a bare --, which suggests that a
    // script expanded an empty variable.
    const wanted = end < words.length || name !== "verify";
    if (wanted && !given[0]) throw usageError(name, "A command must follow --.");
  } else if (given.length < operands[0] || given.length > operands[1]) {
    throw usageError(name, `Usage: linkproof ${name} ${forms[0]}`);
  }
  return new Arguments(name, values, given);
}
