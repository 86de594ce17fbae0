/** A list of targets to a report. */
import { Buffer } from "node:buffer";
import { resolve } from "node:path";
import { UserError } from "../errors.ts";
import { type Outcome, verifyBuild, verifyLink } from "../experiment/mod.ts";
import { SCRATCH_PREFIX } from "../host/session.ts";
import { fileName, parseCommand } from "../toolchain/mod.ts";
import { type AllowRule, markAccepted, ruleText } from "../report/accept.ts";
import { assembleReport } from "../report/assemble.ts";
import { type Tree, withTree } from "./built_tree.ts";
import { compareWithPublished, openPublication, type Publication } from "./expect.ts";
import { shardOf } from "../report/merge.ts";
import { buildPictures } from "../report/picture/mod.ts";
import type { Report, ReportTarget } from "../report/report.ts";
import { experimentOptions, planDigest, type Target, type VerifyOptions } from "./settings.ts";

const TROUBLE_LINES = 4;

/** What the targets of one run share. */
interface Shared {
  options: VerifyOptions;
  publications: Map<string | undefined, Publication>;
  unusedRules: Set<AllowRule>;
}

async function outcomesOf(target: Target, options: VerifyOptions, tree: Tree): Promise<Outcome[]> {
  const { name, command, artifacts } = target;
  const settings = experimentOptions(options, target);
  if (command.length === 0) throw new UserError("Cannot verify an empty command");
  if (settings.vary?.every((factor) => settings.skip.includes(factor))) {
    throw new UserError("Cannot verify: every factor to vary is also skipped");
  }
  if (!artifacts) {
    const directory = tree.enter(settings.directory);
    return [
      await verifyLink({ name, command: command.map(tree.enter) }, { ...settings, directory }),
    ];
  }
  const outcomes = await verifyBuild({ command, artifacts }, settings);
  if (name === undefined) return outcomes;
  for (const { result } of outcomes) {
    result.name = outcomes.length === 1 ? name : `${name}/${result.name}`;
  }
  return outcomes;
}

/** Notes under `skipped` that the output holds a scratch path, unless a `path` finding says so. */
function noteScratchPath({ result, baseline }: Outcome): void {
  if (result.findings.some(({ factors }) => factors.includes("path"))) return;
  const bytes = Buffer.from(baseline.buffer, baseline.byteOffset, baseline.length);
  if (!bytes.includes(SCRATCH_PREFIX)) return;
  result.skipped.push({
    factor: "build-path",
    reason: "the output holds the scratch folder that it was built in, so its digest is not that " +
      "of your own; --build --vary path shows where",
  });
}

async function resultsOf(target: Target, shared: Shared, tree: Tree): Promise<ReportTarget[]> {
  const { options, publications, unusedRules } = shared;
  const { directory, allow = [], expect } = target;
  const outcomes = await outcomesOf(target, options, tree);
  const publication = publications.get(expect ?? options.expect);
  const isOnlyTarget = outcomes.length === 1 &&
    (options.targets.length === 1 || expect !== undefined);

  const results: ReportTarget[] = [];
  for (const outcome of outcomes) {
    const { result } = outcome;
    if (options.build || target.artifacts) noteScratchPath(outcome);
    const used = markAccepted(result.findings, [...allow, ...options.allow ?? []]);
    for (const rule of used) unusedRules.delete(rule);
    const published = await publication?.({ ...result, directory }, isOnlyTarget);
    if (publication && !published) {
      const remedy = "give a checksum list or a folder that has it by name";
      throw new UserError(`Cannot tell what ${result.name} is expected to be: ${remedy}`);
    }
    const expected = published && await compareWithPublished(outcome, published);
    results.push(tree.leave({ ...result, directory, expected, pictures: buildPictures(outcome) }));
  }
  return results;
}

/** What `target` is called before it has run: by its name, its artifacts or its output. */
export function targetName({ name, command, artifacts }: Target): string {
  try {
    return name ?? artifacts?.join(", ") ?? fileName(parseCommand(command).output);
  } catch {
    return command.slice(0, 4).join(" ");
  }
}

/** The result for a target that cannot be run, with the last lines that its tools printed. */
function troubleResult(target: Target, { message }: UserError): ReportTarget {
  const { command, artifacts, directory } = target;
  const [cause, ...log] = message.trimEnd().split("\n");
  return {
    name: targetName(target),
    verdict: "undetermined",
    trouble: [cause, ...log.slice(-TROUBLE_LINES)].join("\n"),
    sha256: "",
    canonical: "",
    scope: artifacts ? "build" : "link",
    command,
    directory,
    varied: [],
    runs: [],
    skipped: [],
    findings: [],
    unexplainedBytes: 0,
    unexplained: [],
    movedSymbols: 0,
    milliseconds: 0,
  };
}

/**
 * Runs each target under varied orders and environments, and explains what differs. It writes
 * nothing in the targets' directories and saves no report. Rejects with a `UserError` if the only
 * target cannot be run; one of several gets a result with `trouble`, and the others go on.
 */
export async function verify(options: VerifyOptions): Promise<Report> {
  const start = performance.now();
  const { targets: all, shard, seed = 1, strict = false, allow = [] } = options;
  if (all.length === 0) throw new UserError("Cannot verify: there is no target");
  const targets = shard ? shardOf(all, shard.index, shard.count) : all;

  // A common rule may be meant for a target of another shard.
  const rules = [...shard ? [] : allow, ...targets.flatMap((target) => target.allow ?? [])];
  const shared: Shared = { options, publications: new Map(), unusedRules: new Set(rules) };
  for (const { expect = options.expect } of targets) {
    if (expect === undefined || shared.publications.has(expect)) continue;
    shared.publications.set(
      expect,
      await openPublication(expect, resolve(options.directory ?? ".")),
    );
  }

  const results: ReportTarget[] = [];
  await withTree({ ...options, targets }, async (tree) => {
    for (const target of targets) {
      options.signal?.throwIfAborted();
      const found = await resultsOf(target, shared, tree).catch((error) => {
        options.signal?.throwIfAborted();
        if (all.length === 1 || !(error instanceof UserError)) throw error;
        return [tree.leave(troubleResult(target, error))];
      });
      results.push(...found);
    }
  });
  return assembleReport(results, {
    kind: "verify",
    seed,
    strict,
    shard: shard && { ...shard, plan: planDigest(all) },
    unusedRules: shared.unusedRules.size > 0 ? [...shared.unusedRules].map(ruleText) : undefined,
    milliseconds: performance.now() - start,
  });
}
