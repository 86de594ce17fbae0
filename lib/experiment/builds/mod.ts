/** The experiments on a whole build, and the capture of its links. */
import { relative } from "node:path";
import { UserError } from "../../errors.ts";
import {
  type CapturedLink,
  isWithin,
  linkFor,
  linksAmong,
  vanishedInputs,
  withSession,
} from "../../host/mod.ts";
import { screen } from "../attribution/mod.ts";
import { combineConclusions, judgeConditions } from "../conditions.ts";
import type { BuildTarget, ExperimentOptions, ExperimentSession } from "../options.ts";
import { type Conclusion, type Contrast, finishFindings, makeOutcome } from "../outcome.ts";
import { checkRequired, makePlan, type Plan, withSeparateStaleProbe } from "../plan.ts";
import type { Outcome } from "../result.ts";
import { keyOf, type SharedRuns, Trials } from "../trials.ts";
import { startBuild } from "./build_subject.ts";
import { examineCaptured, type LinkResult, withLinkResult, withoutLink } from "./captured_link.ts";
import { asRenaming } from "./names.ts";
import { asSkipped, pinCheck } from "./pinned_order.ts";
import { traceLimits } from "./trace_limits.ts";

/** A link or archive command that a build ran, with its paths as in the user's tree. */
export interface Capture {
  /** Relative to the working directory of the build. */
  output: string;
  /** Absolute. */
  directory: string;
  command: string[];
  /** Factors that do not apply: the build removes an old archive before it runs ar. */
  skip?: string[];
  /** Whether it names files that the build removes, so that it cannot be run by itself. */
  temporaryInputs?: boolean;
}

async function experiment(session: ExperimentSession, target: BuildTarget): Promise<Outcome[]> {
  let started = performance.now();
  let plan!: Plan;
  const build = await startBuild(session, target, async (subject, preloads) => {
    plan = await makePlan({ session, subject, forbidsPreload: !preloads });
    return plan.held;
  });
  const { runner, held, baseline: first, tools, untraced, kept = [] } = build;
  plan.held = held;
  plan.probes = withSeparateStaleProbe(plan.probes);
  const nameOf = (path: string) => relative(session.directory, path);
  if (kept.length > 0) {
    const names = kept.slice(0, 5).map(nameOf).join(", ") + (kept.length > 5 ? " and others" : "");
    const reason = `the build fails from a clean tree, so ${names} stayed as found`;
    plan.skipped.push({ factor: "rebuild", reason });
  }
  plan.skipped.push(...traceLimits(build, plan.varied));
  checkRequired(plan.skipped, session.options);

  // The links come first, while the copy still holds their inputs.
  const links = linksAmong(tools ?? []);
  const results = new Map<string, LinkResult>();
  const captured = new Map<string, CapturedLink>();
  const isPinned = pinCheck(build, plan);
  for (const path of runner.artifacts) {
    const content = first.outputs.get(path)!;
    const link = linkFor(links, first.stage.place(path), content.sha256);
    const reason = tools
      ? "no link that makes it was seen"
      : `its link was not recorded: ${untraced}`;
    const result = link
      ? await examineCaptured(runner, link, { name: nameOf(path), ...content }, plan.varied)
      : withoutLink(plan.varied, reason);
    results.set(path, result);
    if (link) captured.set(path, link);
  }

  const shared: SharedRuns = new Map([[keyOf(held), [Promise.resolve(first)]]]);
  const examine = async (path: string, reword = (contrast: Contrast) => contrast) => {
    const trials = new Trials(runner, path, shared);
    const baseline = await trials.run(held, "baseline");
    const found = await judgeConditions(
      trials,
      plan,
      baseline,
      await screen(trials, plan, baseline),
    );
    const conditions = { ...found, contrasts: found.contrasts.map(reword) };
    await finishFindings(trials, conditions.contrasts);
    return { trials, baseline, conditions };
  };
  const { verdict, contrasts } = (await examine(runner.listing, asRenaming)).conditions;
  const renaming: Conclusion = { verdict, contrasts, varied: [], skipped: [] };
  const renamed = new Set(runner.missed.size > 0 ? runner.missed : runner.artifacts.slice(0, 1));

  const outcomes: Outcome[] = [];
  for (const [path, link] of results) {
    const { trials, baseline, conditions } = await examine(path);
    trials.runs.push(...link.runs);
    const { reference } = conditions;
    const run = { name: nameOf(path), baseline, reference, canonical: link.canonical, started };
    const whole = renamed.has(path) ? combineConclusions(conditions, renaming) : conditions;
    const isExcused = link.order.verdict === "undetermined" && whole.verdict === "reproducible" &&
      await isPinned(captured.get(path)!, trials, baseline);
    const judged = isExcused ? { ...link, order: asSkipped(link.order) } : link;
    outcomes.push(makeOutcome(trials, run, withLinkResult(whole, judged)));
    started = performance.now();
  }
  return outcomes;
}

/**
 * Builds staged copies of the working directory under every factor, and explains each artifact.
 * Throws a `UserError` if the build fails as given, times out, or makes nothing that a glob matches.
 */
export function verifyBuild(target: BuildTarget, options: ExperimentOptions): Promise<Outcome[]> {
  if (target.artifacts.length === 0) {
    return Promise.reject(new UserError("Cannot verify a build: name its files with --artifact"));
  }
  return withSession(options, (session) => experiment(session, target));
}

/** Builds a staged copy once, and returns the link and archive commands whose outputs it kept. */
export function captureBuild(command: string[], options: ExperimentOptions): Promise<Capture[]> {
  return withSession(options, async (session) => {
    const { runner, baseline, tools, untraced } = await startBuild(session, {
      command,
      artifacts: [],
    });
    if (!tools) throw new UserError(`Cannot record the links of a build: ${untraced}`);
    const links = linksAmong(tools).filter(({ output }) => isWithin(output, baseline.stage.top));
    return links.map((link) => ({
      output: relative(session.directory, runner.unstage(link.output)),
      directory: runner.unstage(link.directory),
      command: link.command.argv.map((word) => runner.unstage(word)),
      ...link.command.flavor === "ar" && link.command.argv.some((word) => /^-?\w*q\w*$/.test(word))
        ? { skip: ["stale-output"] }
        : {},
      ...vanishedInputs(link).length > 0 ? { temporaryInputs: true } : {},
    }));
  });
}

/** Builds a staged copy once and calls `work` with its root. The copy is removed afterwards. */
export function withBuiltCopy<T>(
  command: string[],
  options: ExperimentOptions,
  work: (directory: string) => Promise<T>,
): Promise<T> {
  return withSession(options, async (session) => {
    const { baseline } = await startBuild(session, { command, artifacts: [] });
    return await work(baseline.stage.place(session.directory));
  });
}
