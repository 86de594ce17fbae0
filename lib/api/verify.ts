/** A list of targets to a report. */
import { resolve } from "node:path";
import { TimeoutError, UserError } from "../errors.ts";
import { verifyLink } from "../experiment/link.ts";
import { loadModule } from "../deferred.ts";
import type * as Builds from "../experiment/builds/mod.ts";
import { type Outcome, type TargetResult, worstVerdict } from "../experiment/result.ts";
import { type Session, withSession } from "../host/session.ts";
import { type AllowRule, markAccepted, ruleText } from "../report/accept.ts";
import { assembleReport } from "../report/assemble.ts";
import { judgeRecordedDirectory } from "./recorded_directory.ts";
import { type Tree, withTree } from "./built_tree.ts";
import { compareWithPublished, openPublication, type Publication } from "./expect.ts";
import { shardOf } from "../report/merge.ts";
import { addMemberPaths } from "../report/member_paths.ts";
import { buildPictures } from "../report/picture/mod.ts";
import type { Report, ReportTarget } from "../report/report.ts";
import {
  experimentOptions,
  planDigest,
  type Target,
  targetName,
  type VerifyOptions,
} from "./settings.ts";
import { emptyResult, stoppedResult, troubleResult } from "./unfinished.ts";

/** What the targets of one run share. */
interface Shared {
  options: VerifyOptions;
  publications: Map<string | undefined, Publication>;
  unusedRules: Set<AllowRule>;
  /** What is known so far of the target that is running. */
  partial: ReportTarget[];
  /** Probes the machine, if there are several experiments. */
  machine?: Session;
}

/** `result` with the name and directory of `target`, which has `count` outputs. */
function asOutputOf(target: Target, result: TargetResult, count: number): ReportTarget {
  const { name = result.name, artifacts, directory } = target;
  const isOneOfMany = target.name !== undefined && count > 1;
  return {
    ...result,
    name: isOneOfMany ? `${name}/${result.name}` : name,
    directory,
    finalOutput: artifacts?.length === 0 || undefined,
  };
}

async function outcomesOf(target: Target, shared: Shared, tree: Tree): Promise<Outcome[]> {
  const { name, command, artifacts } = target;
  const settings = { ...experimentOptions(shared.options, target), machine: shared.machine };
  if (command.length === 0) throw new UserError("Cannot verify an empty command");
  if (settings.vary?.every((factor) => settings.skip.includes(factor))) {
    throw new UserError("Cannot verify: every factor to vary is also skipped");
  }
  settings.onPartial = (results) => {
    // A run that the abort cut short is no evidence.
    if (settings.signal?.aborted) return;
    shared.partial = results.map((result) =>
      tree.leave(asOutputOf(target, structuredClone(result), results.length))
    );
  };
  if (artifacts) {
    const { verifyBuild } = await loadModule<typeof Builds>("experiment/builds/mod.ts");
    return await verifyBuild({ command, artifacts }, settings);
  }
  const directory = tree.enter(settings.directory);
  return [await verifyLink({ name, command: command.map(tree.enter) }, { ...settings, directory })];
}

async function resultsOf(target: Target, shared: Shared, tree: Tree): Promise<ReportTarget[]> {
  const { options, publications, unusedRules } = shared;
  const { allow = [], expect } = target;
  const outcomes = await outcomesOf(target, shared, tree);
  const publication = publications.get(expect ?? options.expect);
  const isOnlyTarget = outcomes.length === 1 &&
    (options.targets.length === 1 || expect !== undefined);

  const results: ReportTarget[] = [];
  for (const outcome of outcomes) {
    const result = outcome.result = asOutputOf(target, outcome.result, outcomes.length);
    if (options.build || target.artifacts) judgeRecordedDirectory(outcome, tree, options.build);
    const used = markAccepted(result.findings, [...allow, ...options.allow ?? []]);
    for (const rule of used) unusedRules.delete(rule);
    const published = await publication?.(result, isOnlyTarget);
    if (publication && !published) {
      const remedy = "give a checksum list or a folder that has it by name";
      throw new UserError(`Cannot tell what ${result.name} is expected to be: ${remedy}`);
    }
    const expected = published && await compareWithPublished(outcome, published);
    addMemberPaths(outcome);
    results.push(tree.leave({ ...result, expected, pictures: buildPictures(outcome) }));
  }
  return results;
}

/** Runs `work` in the tree of `targets`, with one session that probes the machine for them all. */
function withMachineAndTree(
  targets: Target[],
  shared: Shared,
  work: (tree: Tree) => Promise<void>,
): Promise<void> {
  const options = { ...shared.options, targets };
  if (targets.length <= 1 && !options.build) return withTree(options, undefined, work);
  return withSession({ ...experimentOptions(options), directory: "/" }, (machine) => {
    shared.machine = machine;
    return withTree(options, machine, work);
  });
}

/** Reports the verdict of a target that has finished while others are still to run. */
function announce(target: Target, results: ReportTarget[], { onProgress }: VerifyOptions): void {
  const { runs = [], builds, replays } = results[0] ?? {};
  const verdict = worstVerdict(results.map((result) => result.verdict));
  const activity = "finished";
  onProgress?.({
    target: targetName(target),
    runs: runs.length,
    activity,
    builds,
    replays,
    verdict,
  });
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
  const shared: Shared = {
    options,
    publications: new Map(),
    unusedRules: new Set(rules),
    partial: [],
  };
  for (const { expect = options.expect } of targets) {
    if (expect === undefined || shared.publications.has(expect)) continue;
    shared.publications.set(
      expect,
      await openPublication(expect, resolve(options.directory ?? ".")),
    );
  }

  const reportOn = (results: ReportTarget[], unusedRules: AllowRule[] = []): Report =>
    assembleReport(results, {
      kind: "verify",
      seed,
      strict,
      shard: shard && { ...shard, plan: planDigest(all) },
      unusedRules: unusedRules.length > 0 ? unusedRules.map(ruleText) : undefined,
      milliseconds: performance.now() - start,
    });

  const { signal } = options;
  const finished: ReportTarget[][] = [];
  try {
    await withMachineAndTree(targets, shared, async (tree) => {
      for (const target of targets) {
        signal?.throwIfAborted();
        const found = await resultsOf(target, shared, tree).catch((error) => {
          signal?.throwIfAborted();
          if (error instanceof TimeoutError && shared.partial.length > 0) {
            return shared.partial.map((result) => stoppedResult(result, error));
          }
          if (all.length === 1 || !(error instanceof UserError)) throw error;
          return [tree.leave(troubleResult(target, error))];
        });
        // A signal that came during a long computation is only delivered by the event loop.
        await new Promise((resolve) => setTimeout(resolve));
        signal?.throwIfAborted();
        shared.partial = [];
        if (finished.push(found) < targets.length) announce(target, found, options);
      }
    });
  } catch (error) {
    const { partial } = shared;
    const unknown = targets.slice(finished.length + Math.min(partial.length, 1)).map(emptyResult);
    const open = [...partial, ...unknown].map((result) => stoppedResult(result, signal?.reason));
    if (signal?.aborted && open.length > 0 && finished.length + partial.length > 0) {
      options.onStopped?.(reportOn([...finished.flat(), ...open]));
    }
    throw error;
  }
  return reportOn(finished.flat(), [...shared.unusedRules]);
}
