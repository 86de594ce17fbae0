/** `verify`: a command from the command line, the targets of a config, or the example. */
import { join } from "node:path";
import { exists } from "@std/fs";
import { ignoreReportFolder, KEPT_FOLDER } from "../../report/gitignore.ts";
import type { Report } from "../../report/report.ts";
import { type Target, targetName, type VerifyOptions } from "../../api/settings.ts";
import { verify } from "../../api/verify.ts";
import { type Arguments, usageError } from "../arguments.ts";
import { CONFIG_NAME, readConfig } from "../config/mod.ts";
import { isInCheckout, nextSteps, verifyExample } from "../example.ts";
import { publish, publishStopped, requestedOutputs } from "../outputs.ts";
import { withProgress } from "../progress.ts";
import { type CommonOptions, commonOptions } from "../settings.ts";
import { interruptible } from "../signals.ts";
import { didYouMean } from "../suggest.ts";

type Job = (options: CommonOptions) => Promise<Report>;

const MOST_SHARDS = 10_000;

async function findConfig(args: Arguments): Promise<VerifyOptions | undefined> {
  const file = args.text("config");
  const present = file ?? await exists(join(args.directory, CONFIG_NAME));
  return present ? await readConfig(file ?? CONFIG_NAME, args.directory) : undefined;
}

function shardOption(args: Arguments): VerifyOptions["shard"] {
  const text = args.text("shard");
  if (text === undefined) return;
  const [index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count && count <= MOST_SHARDS) return { index, count };
  throw args.invalid("shard", `I/N, with I from 1 to N and N up to ${MOST_SHARDS}`);
}

/** The target on the command line, if there is one. */
function givenTarget(args: Arguments): Target | undefined {
  const command = args.operands;
  const artifacts = args.all("artifact");
  const build = args.flag("build");
  const problem = [
    !build && artifacts.length > 0 && "--artifact goes with --build.",
    build && command.length === 0 && "--build needs the build command after --.",
    command.length > 0 && args.text("target") && "Give either --target or a command, not both.",
  ].find(Boolean);
  if (problem) throw usageError("verify", problem);
  return command.length > 0 ? { command, artifacts: build ? artifacts : undefined } : undefined;
}

/**
 * The targets that `--target` picks. A setting that the command line gives is removed from each, so
 * that the command line wins.
 */
function chosenTargets(args: Arguments, { targets }: VerifyOptions): Target[] {
  if (targets.length === 0) {
    throw usageError("verify", `${args.text("config") ?? CONFIG_NAME} has no targets.`);
  }
  const names = targets.map(targetName);
  const wanted = args.all("target");
  const unknown = wanted.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw usageError("verify", `No target is named ${unknown}.${didYouMean(unknown, names)}`);
  }
  const replaced = (["vary", "runs", "timeout", "expect"] as const).filter((key) => args.text(key));
  return targets.filter((_, at) => wanted.length === 0 || wanted.includes(names[at]!))
    .map((target) => ({
      ...target,
      ...Object.fromEntries(replaced.map((key) => [key, undefined])),
    }));
}

async function chooseJob(args: Arguments, config: VerifyOptions | undefined): Promise<Job> {
  const target = givenTarget(args);
  // The config's `expect` describes the config's targets, so it does not apply to this one.
  if (target) {
    return (options) => verify({ ...options, expect: args.text("expect"), targets: [target] });
  }
  if (config) {
    const targets = chosenTargets(args, config);
    return (options) => verify({ ...options, build: config.build, targets });
  }
  if (!args.text("target") && await isInCheckout(args)) return verifyExample;
  throw usageError(
    "verify",
    `Nothing to verify: there is no command after --, and no ${CONFIG_NAME} in ${args.directory}.\n` +
      "Try: linkproof verify -- gcc -o app main.o util.o\n" +
      "or:  linkproof init -- make",
  );
}

/**
 * Where `--keep` saves outputs: a new folder for each run, since runs may share the report folder.
 */
function keepDirectory(args: Arguments): string | undefined {
  if (!args.flag("keep")) return;
  return join(args.reportDirectory, KEPT_FOLDER, crypto.randomUUID().slice(0, 8));
}

export async function run(args: Arguments): Promise<number> {
  const outputs = requestedOutputs(args);
  const config = await findConfig(args);
  const options = {
    ...commonOptions(args, config),
    shard: shardOption(args),
    keepDirectory: keepDirectory(args),
  };
  const job = await chooseJob(args, config);
  // Outputs are kept as the run goes, and stay if it is interrupted before a report is saved.
  if (options.keepDirectory) await ignoreReportFolder(args.reportDirectory);
  const origin = {
    config: args.text("config"),
    commandLine: args.operands.length > 0 || undefined,
  };
  const report = await interruptible(async (signal) => {
    let stopped: Report | undefined;
    const onStopped = (report: Report) => stopped = report;
    try {
      return await withProgress((onProgress) => job({ ...options, signal, onProgress, onStopped }));
    } finally {
      if (stopped) await publishStopped({ ...stopped, ...origin }, outputs, args);
    }
  });
  const footer = job === verifyExample ? nextSteps(args.directory) : "";
  return await publish({ ...report, ...origin }, outputs, args, footer);
}
