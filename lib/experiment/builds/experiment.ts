/** The experiment on a whole build: a few builds that look for a difference, then its explanation. */
import { relative } from "node:path";
import { UserError } from "../../errors.ts";
import type { Trial } from "../../host/mod.ts";
import type { Screening } from "../attribution/mod.ts";
import { combineConclusions, judgeConditions } from "../conditions.ts";
import { heldFolderSettings } from "../factors/held.ts";
import { unvariedRequests } from "../factors/unvaried.ts";
import type { BuildTarget, ExperimentSession } from "../options.ts";
import { type Conclusion, finishFindings, makeOutcome } from "../outcome.ts";
import { checkRequired, makePlan, type Plan } from "../plan.ts";
import type { Outcome, SkippedFactor } from "../result.ts";
import { keyOf, type Sample, type SharedRuns, Trials } from "../trials.ts";
import type { BuildRunner } from "./build_runner.ts";
import { findOldOutputs, startBuild, type StartedBuild } from "./build_subject.ts";
import { examineLinks, type LinkResult, withLinkResult } from "./captured_link.ts";
import { asRenaming } from "./names.ts";
import { asSkipped, isPinned } from "./pinned_order.ts";
import { screenBuild, withFewBuilds, withSeparateBuilds } from "./probes.ts";
import type { BuildProgress } from "./progress.ts";
import { withoutFailingSettings } from "./steps/failure.ts";
import { differingRuns, type Screened, StepInvestigation } from "./steps/mod.ts";
import { traceLimits } from "./trace_limits.ts";

const LISTED_FILES = 5;
const MOST_FINAL_OUTPUTS = 2000;

/** The files of an earlier build that this one used, or may have used, without making them. */
function reuseNotes({ runner, kept = [], tested = [] }: StartedBuild): SkippedFactor[] {
  const names = (paths: string[]) =>
    paths.slice(0, LISTED_FILES).map((path) => relative(runner.session.directory, path))
      .join(", ") + (paths.length > LISTED_FILES ? " and others" : "");
  const reasons = [
    kept.length > 0 && `the build fails from a clean tree, so ${names(kept)} stayed as found`,
    tested.length > 0 &&
    `a script found ${names(tested)} in place, and may have skipped a step that writes it`,
  ];
  return reasons.flatMap((reason) => reason ? [{ factor: "rebuild", reason }] : []);
}

/** Runs the baseline, and plans the further builds by what its trace allows. */
async function begin(
  session: ExperimentSession,
  target: BuildTarget,
  progress: BuildProgress,
): Promise<{ build: StartedBuild; plan: Plan }> {
  let plan!: Plan;
  const build = await startBuild(session, target, async (subject, preloads) => {
    plan = await makePlan({ session, subject, forbidsPreload: !preloads });
    return plan.held;
  }, progress);
  if (build.runner.artifacts.length === 0) {
    const reason = build.untraced ?? "it leaves no new file in the tree";
    throw new UserError(`Cannot tell what the build makes: ${reason}. Name it with --artifact`);
  }
  const count = build.runner.artifacts.length;
  if (target.artifacts.length === 0 && count > MOST_FINAL_OUTPUTS) {
    throw new UserError(`The build leaves ${count} files: name those that matter with --artifact`);
  }
  if (target.artifacts.length === 0 && findOldOutputs(build)) {
    const { subject } = build.runner;
    plan = { ...await makePlan({ session, subject }), held: plan.held };
  }
  plan.skipped.push(...reuseNotes(build), ...traceLimits(build, plan.varied));
  plan.skipped.push(...unvariedRequests(build.baseline, build.runner));
  checkRequired(plan.skipped, session.options);
  const aliases = heldFolderSettings(session, build.runner.subject, build.baseline);
  if (aliases.length > 0) plan.probes[0] = [...plan.probes[0] ?? [], ...aliases];
  plan = build.baseline.trace
    ? withFewBuilds(plan, session.options.runs)
    : withSeparateBuilds(plan);
  progress.expect(plan.probes.length + plan.repeats);
  return { build, plan };
}

/** A `file-name` finding for each factor that changes the list of artifacts. */
async function judgeNames(
  { trials, baseline, screening }: Screened,
  plan: Plan,
): Promise<Conclusion> {
  const found = await judgeConditions(trials, plan, baseline, screening);
  const contrasts = found.contrasts.map(asRenaming);
  await finishFindings(trials, contrasts);
  return { verdict: found.verdict, contrasts, varied: [], skipped: [] };
}

/** Adds what the links found. An order that cannot be judged is excused if the build pins it. */
async function withLinks(
  whole: Conclusion,
  links: readonly LinkResult[],
  screened: Screened,
  plan: Plan,
): Promise<Conclusion> {
  let conclusion = whole;
  for (const result of links) {
    const isExcused = result.order.verdict === "undetermined" && whole.verdict === "reproducible" &&
      await isPinned(result.link!, screened, plan);
    const judged = isExcused ? { ...result, order: asSkipped(result.order) } : result;
    conclusion = withLinkResult(conclusion, judged);
  }
  return conclusion;
}

class BuildExperiment {
  readonly #runner: BuildRunner;
  readonly #shared: SharedRuns;
  #links = new Map<string, LinkResult[]>();

  constructor(readonly build: StartedBuild, readonly plan: Plan, readonly started: number) {
    this.#runner = build.runner;
    this.#shared = new Map([[keyOf(plan.held), [Promise.resolve(build.baseline)]]]);
  }

  async run(): Promise<Outcome[]> {
    const [runner, plan] = [this.#runner, this.plan];
    // The links need the copy as the baseline has left it. A probe in the other copy need not wait.
    const isElsewhere = plan.probes[0]?.some(({ factor }) => factor === "path");
    const early = isElsewhere ? runner.session.track(this.#tryFirstProbe()) : undefined;
    this.#links = await examineLinks(this.build, plan.varied);
    const first = await (early ?? this.#tryFirstProbe());
    if (first?.failure) await this.#leaveOutFailing(first);

    const screenFor = (path: string) =>
      this.#screen(path, (trials, baseline) => screenBuild(trials, plan, baseline));
    const names = await screenFor(runner.listing);
    const artifacts: Screened[] = [];
    for (const path of runner.artifacts) artifacts.push(await screenFor(path));
    const steps = await this.#announce(artifacts);
    await steps.run();

    const renaming = await judgeNames(names, plan);
    const renamed = new Set(runner.missed.size > 0 ? runner.missed : runner.artifacts.slice(0, 1));
    const conclusions: (Conclusion & { reference?: Sample })[] = [];
    for (const screened of artifacts) {
      const { trials, baseline, screening } = screened;
      const found = steps.artifacts.includes(screened)
        ? await steps.conclude(screened)
        : await judgeConditions(trials, plan, baseline, screening);
      await finishFindings(trials, found.contrasts);
      const whole = renamed.has(trials.output) ? combineConclusions(found, renaming) : found;
      const all = await withLinks(whole, this.#links.get(trials.output)!, screened, plan);
      conclusions.push({ ...all, reference: found.reference });
    }
    runner.subject.manifest.checkUnchanged();
    return conclusions.map((each, at) => this.#outcomeOf(artifacts[at]!, each, each.reference));
  }

  async #screen(
    path: string,
    run: (trials: Trials, baseline: Sample) => Promise<Screening>,
  ): Promise<Screened> {
    const trials = new Trials(this.#runner, path, this.#shared);
    const baseline = await trials.run(this.plan.held, "baseline");
    return { trials, baseline, screening: await run(trials, baseline) };
  }

  /** Runs the probe that varies most, which settles the verdict if an artifact differs in it. */
  async #tryFirstProbe(): Promise<Trial | undefined> {
    const { held, probes: [probe] } = this.plan;
    if (!probe) return undefined;
    const artifacts = await Promise.all(
      this.#runner.artifacts.map((path) =>
        this.#screen(path, async (trials) => {
          const probed = [await trials.run([...held, ...probe], "probe")];
          return { probes: [probe], probed, repeats: [], skipped: [] };
        })
      ),
    );
    await this.#announce(artifacts.filter(({ screening }) => !screening.probed[0]!.failure));
    return artifacts[0]!.screening.probed[0]!.trial;
  }

  /** Takes the settings that a step has failed under out of the plan. The screening finds any others. */
  async #leaveOutFailing(failed: Trial): Promise<void> {
    const { plan, build: { runner, baseline } } = this;
    const found = await withoutFailingSettings(runner, plan, plan.probes[0]!, [baseline, failed]);
    if (!found) return;
    plan.probes[0] = found.probes[0]!;
    Object.assign(plan, {
      varied: plan.varied.filter((name) => !found.skipped.some(({ factor }) => factor === name)),
      skipped: [...plan.skipped, ...found.skipped],
    });
    const again = await this.#tryFirstProbe();
    if (again?.failure) await this.#leaveOutFailing(again);
  }

  /** Reports the verdict if one of `artifacts` differs, and returns what can explain those that do. */
  async #announce(artifacts: readonly Screened[]): Promise<StepInvestigation> {
    const { session: { options: { onPartial } }, progress, subject } = this.#runner;
    const differing = artifacts.filter((screened) => differingRuns(screened).length > 0);
    const partOf = async (screened: Screened) => {
      const found = steps.conclusionSoFar(screened);
      await finishFindings(screened.trials, found.contrasts);
      const links = this.#links.get(screened.trials.output) ?? [];
      const { result } = this.#outcomeOf(screened, links.reduce(withLinkResult, found));
      // An artifact is given its replays only when the search ends.
      return { ...result, replays: progress.replays };
    };
    const report = async () => onPartial?.(await Promise.all(differing.map(partOf)));
    const steps: StepInvestigation = new StepInvestigation(
      this.#runner,
      this.plan,
      differing,
      report,
    );
    if (differing.length > 0) {
      await report();
      progress.settle("unreproducible");
      progress.report({ target: subject.name, activity: "looking for the step" });
    }
    return steps;
  }

  #outcomeOf(
    { trials, baseline }: Screened,
    conclusion: Conclusion,
    reference: Sample = baseline,
  ): Outcome {
    const { session, progress } = this.#runner;
    const links = this.#links.get(trials.output) ?? [];
    const name = relative(session.directory, trials.output);
    const canonical = links.find((link) => link.canonical)?.canonical ?? "";
    const run = { name, baseline, reference, canonical, started: this.started };
    const outcome = makeOutcome(trials, run, conclusion);
    const { result } = outcome;
    result.runs = [...result.runs, ...links.flatMap(({ runs }) => runs)];
    result.builds = progress.builds;
    result.replays = result.runs.filter(({ scope }) => scope !== undefined).length;
    return outcome;
  }
}

/** The outcome of each artifact of `target`. */
export async function examineBuild(
  session: ExperimentSession,
  target: BuildTarget,
  progress: BuildProgress,
): Promise<Outcome[]> {
  const started = performance.now();
  const { build, plan } = await begin(session, target, progress);
  return await new BuildExperiment(build, plan, started).run();
}
