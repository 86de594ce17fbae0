/** A list of targets to a report. */
import { resolve } from "node:path";
import { UserError } from "../errors.ts";
import { verifyBuild, verifyLink } from "../experiment/mod.ts";
import type { Outcome } from "../experiment/result.ts";
import { markAccepted, ruleText } from "./accept.ts";
import { assembleReport } from "./assemble.ts";
import { holdAgainst, openPublication, type Publication } from "./expect.ts";
import { shardOf } from "./merge.ts";
import { buildPictures } from "./picture/mod.ts";
import type { Report, ReportTarget } from "./report.ts";
import { experimentOptions, planDigest, type Target, type VerifyOptions } from "./settings.ts";

async function runTarget(target: Target, options: VerifyOptions): Promise<Outcome[]> {
  const { name, command, artifacts } = target;
  if (command.length === 0) throw new UserError("Cannot verify an empty command");
  const settings = experimentOptions(options, target);
  if (!artifacts) return [await verifyLink({ name, command }, settings)];
  const outcomes = await verifyBuild({ command, artifacts }, settings);
  if (name === undefined) return outcomes;
  for (const { result } of outcomes) {
    result.name = outcomes.length === 1 ? name : `${name}/${result.name}`;
  }
  return outcomes;
}

/** Says which of several targets the trouble is with. */
function naming(target: Target, error: unknown): unknown {
  if (!(error instanceof UserError)) return error;
  const name = target.name ?? target.command.slice(0, 4).join(" ");
  return new UserError(`Target ${name}: ${error.message}`, { cause: error });
}

async function finish(
  outcome: Outcome,
  { directory }: Target,
  publication: Publication | undefined,
  alone: boolean,
): Promise<ReportTarget> {
  const published = await publication?.({ ...outcome.result, directory }, alone);
  if (publication && !published) {
    throw new UserError(
      `Cannot tell what ${outcome.result.name} is expected to be: ` +
        "give a checksum list or a folder that has it by name",
    );
  }
  const expected = published && await holdAgainst(outcome, published);
  return { ...outcome.result, directory, expected, pictures: buildPictures(outcome) };
}

/**
 * Runs each target under varied orders and environments, and explains what differs. It writes
 * nothing in the targets' directories and saves no report. Rejects with a `UserError` if a target
 * cannot be run.
 */
export async function verify(options: VerifyOptions): Promise<Report> {
  const start = performance.now();
  const { targets: all, shard, seed = 1, strict = false, allow = [] } = options;
  if (all.length === 0) throw new UserError("Cannot verify: there is no target");
  const targets = shard ? shardOf(all, shard.index, shard.count) : all;

  const directory = resolve(options.directory ?? ".");
  const publications = new Map<string | undefined, Publication>();
  for (const { expect = options.expect } of targets) {
    if (expect === undefined || publications.has(expect)) continue;
    publications.set(expect, await openPublication(expect, directory));
  }

  const results: ReportTarget[] = [];
  const unused = new Set([...shard ? [] : allow, ...targets.flatMap((each) => each.allow ?? [])]);
  for (const target of targets) {
    options.signal?.throwIfAborted();
    try {
      const outcomes = await runTarget(target, options);
      const alone = outcomes.length === 1 && (all.length === 1 || target.expect !== undefined);
      for (const outcome of outcomes) {
        const used = markAccepted(outcome.result.findings, [...target.allow ?? [], ...allow]);
        for (const rule of used) unused.delete(rule);
        results.push(
          await finish(outcome, target, publications.get(target.expect ?? options.expect), alone),
        );
      }
    } catch (error) {
      throw all.length > 1 ? naming(target, error) : error;
    }
  }
  return assembleReport(results, {
    kind: "verify",
    seed,
    strict,
    shard: shard && { ...shard, plan: planDigest(all) },
    unusedRules: unused.size > 0 ? [...unused].map(ruleText) : undefined,
    milliseconds: performance.now() - start,
  });
}
