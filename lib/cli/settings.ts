/** The experiment's settings as the command line gives them. */
import { UserError } from "../errors.ts";
import { FACTOR_NAMES } from "../experiment/factors/mod.ts";
import { parseRule } from "../report/accept.ts";
import type { VerifyOptions } from "../api/settings.ts";
import type { Arguments } from "./arguments.ts";
import schema from "./config/linkproof.schema.json" with { type: "json" };
import { didYouMean } from "./suggest.ts";
import type { OptionName } from "./usage.ts";

/** All options of `verify` but its targets. */
export type CommonOptions = Omit<VerifyOptions, "targets">;

/** The factors that an option lists. */
function factorList(args: Arguments, option: OptionName): string[] {
  const factors = args.list(option);
  const known: readonly string[] = FACTOR_NAMES;
  const unknown = factors.find((factor) => !known.includes(factor) && !/^env:./.test(factor));
  if (unknown === undefined) return factors;
  throw new UserError(
    `Unknown factor ${unknown} in --${option}.${didYouMean(unknown, known)}\n` +
      `The factors are ${known.join(", ")} and env:NAME.`,
  );
}

function variableList(args: Arguments): string[] {
  const names = args.list("declare");
  const withValue = names.find((name) => name.includes("="));
  if (withValue === undefined) return names;
  const name = withValue.split("=")[0];
  throw new UserError(`--declare takes names alone: set ${name} in the environment`);
}

function timeout(args: Arguments): number | undefined {
  const text = args.text("timeout");
  if (text === undefined) return;
  const { maximum } = schema.$defs.timeout;
  const seconds = /^[\d.]+s?$/.test(text) ? Number(text.replace("s", "")) : NaN;
  if (seconds > 0 && seconds <= maximum) return seconds;
  throw args.invalid("timeout", `a number of seconds above 0 and up to ${maximum}`);
}

/**
 * Merges the command line's settings with a config's. `skip`, `require`, `declare` and `allow` are
 * joined; for the rest the command line wins.
 */
export function commonOptions(args: Arguments, config: CommonOptions = {}): CommonOptions {
  const bounded = (name: "seed" | "jobs" | "runs"): number | undefined =>
    args.integer(name, schema.$defs[name].minimum, schema.$defs[name].maximum) ?? config[name];
  return {
    directory: args.directory,
    reportDirectory: args.reportDirectory,
    vary: args.all("vary").length > 0 ? factorList(args, "vary") : config.vary,
    skip: [...config.skip ?? [], ...factorList(args, "skip")],
    require: [...config.require ?? [], ...factorList(args, "require")],
    declare: [...config.declare ?? [], ...variableList(args)],
    allow: [...config.allow ?? [], ...args.all("allow").map(parseRule)],
    seed: bounded("seed"),
    jobs: bounded("jobs"),
    runs: bounded("runs"),
    timeout: timeout(args) ?? config.timeout,
    strict: args.flag("strict") || config.strict,
    expect: args.text("expect") ?? config.expect,
  };
}
