/**
 * Explains the artifacts that differ between the traced runs of a build. It walks back to the steps,
 * replays those, and confirms their fixes together on whole builds. What no step shows alone, as a
 * race between two steps, is left to a bisection of whole builds.
 */
import type { Finding, Site } from "../../../explain/finding.ts";
import { makeLaunch, type Setting, type TracedProcess } from "../../../host/mod.ts";
import type { Screening } from "../../attribution/mod.ts";
import { Comparer, signatureOf } from "../../attribution/signatures.ts";
import { combineConclusions, coverageOf, judgeConditions } from "../../conditions.ts";
import type { Conclusion, Contrast } from "../../outcome.ts";
import type { Plan } from "../../plan.ts";
import { replayLine } from "../../replay.ts";
import type { Sample, Trials } from "../../trials.ts";
import type { BuildRunner } from "../build_runner.ts";
import { USUAL_BUILDS } from "../progress.ts";
import { buildWithFixes, type Confirmation, settleFix } from "./confirm.ts";
import { guiltyStepOf, namedProcessOf, reportedStepOf } from "./describe.ts";
import type { StepCause } from "./diagnosis.ts";
import { placeCauses, type Placement } from "./findings.ts";
import { ancestorsOf, programOf, scriptOf } from "./processes.ts";
import { passesOn } from "./reach.ts";
import { type Comparison, type Lead, StepSearch } from "./search.ts";
import { TracedRun } from "./traced_run.ts";
import type { Suspect } from "./walk.ts";

/** An artifact, and the whole builds that look for a difference in it. */
export interface Screened {
  trials: Trials;
  baseline: Sample;
  screening: Screening;
}

type Blamed = StepSearch["blamed"][number];

/** The runs in which the artifact is not as in the baseline. */
export function differingRuns({ baseline, screening }: Screened): Sample[] {
  return [...screening.probed, ...screening.repeats].filter((s) => s.sha256 !== baseline.sha256);
}

function comparisonsOf(
  trials: Trials,
  baseline: Sample,
  differing: Confirmation["differing"],
): Comparison[] {
  return differing.filter(({ sample }) => baseline.trial.trace && sample.trial.trace)
    .map(({ sample, probe }) => ({
      artifact: trials.output,
      runs: [new TracedRun(baseline.trial), new TracedRun(sample.trial)],
      probe,
    }));
}

function placeKeyOf({ member, section, symbol, field }: Site): string {
  return JSON.stringify([member, section, symbol, field]);
}

function isSameCause(a: StepCause, b: StepCause): boolean {
  const key = ({ suspect, findings: [first] }: StepCause) =>
    [programOf(suspect.step[0]), scriptOf(suspect.step[0]), ...first!.factors].join();
  return key(a) === key(b);
}

/** Whether `cause` is `known` once more, in a script whose replay runs that step without its fix. */
function isFromCaller(cause: StepCause, known: StepCause): boolean {
  const key = ({ argv }: TracedProcess) => argv.join("\0");
  return `${cause.findings[0]!.factors}` === `${known.findings[0]!.factors}` &&
    ancestorsOf(known.suspect.step[0]).map(key).includes(key(cause.suspect.step[0]));
}

export class StepInvestigation {
  readonly #comparer = new Comparer();
  #blamed: Blamed[] = [];
  readonly #unexplained: Lead[] = [];
  /** The artifacts that differ in spite of the fixes, for a reason that no step has shown. */
  readonly #unresolved = new Set<string>();
  /** The artifacts that the fixes made equal. */
  readonly #mended = new Set<string>();
  /** Equal lists of settings as one array, so that artifacts share their replays. */
  readonly #probes: Setting[][] = [];

  /** Each of `artifacts` differs. `onProgress` is awaited whenever more is known. */
  constructor(
    readonly runner: BuildRunner,
    readonly plan: Plan,
    readonly artifacts: readonly Screened[],
    readonly onProgress: () => Promise<void>,
  ) {}

  /** Runs the replays, and the whole builds that confirm the fixes. */
  async run(): Promise<void> {
    const comparisons = this.artifacts.flatMap((screened) => {
      const differing = differingRuns(screened).map((sample) => (
        { sample, probe: this.#probeOf(sample) }
      ));
      return comparisonsOf(screened.trials, screened.baseline, differing);
    });
    const search = new StepSearch(this.runner, this.plan, this.#comparer);
    await this.#search(search, comparisons, () => {
      this.#blamed = [...search.blamed];
      return this.onProgress();
    });
    this.#unexplained.push(...search.unexplained);
    this.#blamed = await this.#withoutHarmless(search);
    await this.#confirm();
  }

  /** What is known of an artifact now. Without a cause yet, it says where the artifact differs. */
  conclusionSoFar(screened: Screened): Conclusion {
    const { trials: { runner: { subject } }, baseline, screening } = screened;
    const differing = differingRuns(screened);
    const explanations = differing.map((sample) => this.#comparer.explain(baseline, sample));
    const launchOf = ({ settings }: Sample) =>
      makeLaunch(subject.argv, subject.environment, settings);
    const contrasts = this.#place(screened).findings.map(({ finding, blame }): Contrast => {
      const [a, b] = [launchOf(blame.cause.before), launchOf(blame.cause.after)];
      const replay = { before: replayLine(a, b, subject), after: replayLine(b, a, subject) };
      const after = differing.find(({ trial }) => trial === blame.suspect.runs[1].trial);
      return {
        findings: [{ ...finding, replay }],
        before: baseline,
        after: after ?? differing[0]!,
      };
    });
    const unattributed = { findings: explanations[0]!.findings, before: baseline };
    return {
      verdict: "unreproducible",
      contrasts: contrasts.length > 0 ? contrasts : [{ ...unattributed, after: differing[0]! }],
      ...coverageOf(this.plan, screening),
      basis: explanations.some(({ basis }) => basis === "located") ? "located" : "inferred",
      unexplained: explanations[0]!.unexplained,
      movedSymbols: Math.max(...explanations.map(({ movedSymbols }) => movedSymbols)),
    };
  }

  /** All about an artifact, after {@link run}. It bisects whole builds if the steps leave too much. */
  async conclude(screened: Screened): Promise<Conclusion & { reference?: Sample }> {
    const { trials, baseline, screening } = screened;
    const { findings, unmatched } = this.#place(screened);
    const lead = this.#unexplained.find(({ artifact }) => artifact === trials.output);
    const blamed = new Set(findings.flatMap(({ finding }) => finding.factors));
    const hasOtherCause = !this.#mended.has(trials.output) && lead !== undefined &&
      unmatched.some(({ kind }) => !/^(build-id|placement)$/.test(kind));
    if (findings.length > 0 && !hasOtherCause && !this.#unresolved.has(trials.output)) {
      return this.conclusionSoFar(screened);
    }

    this.runner.traces = false;
    this.runner.progress.expect(USUAL_BUILDS.bisecting);
    const suspect = lead?.origin ?? lead?.suspect;
    const process = suspect && namedProcessOf(suspect, false);
    const step = suspect && guiltyStepOf(suspect, process);
    const whole = await judgeConditions(trials, this.plan, baseline, screening, [], step);
    // A factor that is blamed already may have a second cause, which the fixes have left.
    const shown = new Set(
      findings.flatMap(({ finding }) => [finding, ...finding.sites ?? []].map(placeKeyOf)),
    );
    const isNew = (finding: Finding) =>
      finding.factors.some((factor) => !blamed.has(factor)) ||
      (this.#unresolved.has(trials.output) && !shown.has(placeKeyOf(finding)));
    const contrasts = whole.contrasts
      .map((contrast) => ({ ...contrast, findings: contrast.findings.filter(isNew) }))
      .filter((contrast) => contrast.findings.length > 0);
    for (const finding of contrasts.flatMap((contrast) => contrast.findings)) {
      finding.step = suspect && reportedStepOf(suspect, process);
    }
    const reason = baseline.trial.trace
      ? "no step shows the difference when it runs alone, so whole builds were bisected"
      : "there is no trace of the build, so whole builds were bisected";
    const note = [{ factor: "replay", reason }];
    return findings.length === 0
      ? { ...whole, skipped: [...whole.skipped, ...note] }
      : combineConclusions(this.conclusionSoFar(screened), {
        ...{ verdict: whole.verdict, contrasts, varied: [], skipped: note },
      });
  }

  #probeOf({ settings }: Sample): Setting[] {
    const probe = settings.filter((setting) => !this.plan.held.includes(setting));
    const isEqual = (known: Setting[]) =>
      known.length === probe.length && known.every((setting, at) => setting === probe[at]);
    if (!this.#probes.some(isEqual)) this.#probes.push(probe);
    return this.#probes.find(isEqual)!;
  }

  #place(screened: Screened): Placement {
    const { trials, baseline } = screened;
    const explanations = differingRuns(screened)
      .map((sample) => this.#comparer.explain(baseline, sample));
    const blames = this.#blamed.filter(({ artifact }) => artifact === trials.output);
    return placeCauses(this.#comparer, blames, {
      found: distinctFindings(explanations.map(({ findings }) => findings)),
      placement: explanations.find(({ placement }) => placement)?.placement,
      digest: baseline.sha256,
    });
  }

  async #search(
    search: StepSearch,
    comparisons: Comparison[],
    onCause: () => Promise<void> = () => Promise.resolve(),
  ): Promise<void> {
    await search.search(comparisons, onCause);
    for (const { trials } of this.artifacts) {
      trials.runs.push(...search.runs.get(trials.output) ?? []);
    }
  }

  /** Where an artifact has several causes, one may end in a file on the way. */
  async #withoutHarmless({ blamed, unexplained, plan }: StepSearch): Promise<Blamed[]> {
    const passes = new Map<Suspect["output"], Map<StepCause, boolean>>();
    const harmless = new Set<Blamed>();
    for (const { trials } of this.artifacts) {
      const blames = blamed.filter(({ artifact }) => artifact === trials.output);
      const isUnexplained = unexplained.some(({ artifact }) => artifact === trials.output);
      for (const blame of blames.length > 1 || isUnexplained ? blames : []) {
        const known = passes.getOrInsert(blame.suspect.output, new Map());
        // Another artifact may be made by other readers, so only a positive answer is used again.
        if (!known.get(blame.cause)) {
          known.set(blame.cause, await passesOn(this.runner, plan, blame, trials.runs));
        }
        if (!known.get(blame.cause)) harmless.add(blame);
      }
    }
    return blamed.filter((blame) => !harmless.has(blame));
  }

  /** A cause that the fixed builds still show is not fixed, and one that they show anew was hidden. */
  async #confirm(): Promise<void> {
    const causes = [...new Set(this.#blamed.map(({ cause }) => cause))];
    if (causes.every(({ remedies }) => remedies.length === 0)) return;
    const trials = this.artifacts.map((screened) => screened.trials);
    const { confirmations, plan } = await buildWithFixes(trials, this.plan, causes, this.#probes);
    const samples = confirmations.flatMap((c) => [c.baseline, ...c.differing.map((d) => d.sample)]);
    if (samples.some(({ trial }) => trial.failure)) {
      for (const cause of causes) settleFix(cause, "the whole build fails with the fixes");
      return;
    }

    const search = new StepSearch(this.runner, plan, this.#comparer);
    const compared = confirmations.flatMap(({ trials, baseline, differing }) =>
      comparisonsOf(trials, baseline, differing.filter(({ sample }) => !sample.failure))
    );
    await this.#search(search, compared);
    const blamed = await this.#withoutHarmless(search);
    const isKnown = ({ cause }: Blamed) =>
      causes.some((known) => isSameCause(known, cause) || isFromCaller(cause, known));
    const stillDiffers = (artifact: string) =>
      confirmations.some(({ trials, differing }) => trials.output === artifact && differing[0]) &&
      !blamed.some((lead) => lead.artifact === artifact);
    // A fix that no replay could try is taken to have failed if nothing else explains what is left.
    const doubted = this.#blamed.filter(({ artifact, cause: { remedies, findings } }) =>
      remedies.length > 0 && !findings[0]!.fix?.verified && stillDiffers(artifact)
    );
    for (const { trials: { output }, differing } of confirmations) {
      if (differing.length === 0) this.#mended.add(output);
      else if (stillDiffers(output) && !doubted.some(({ artifact }) => artifact === output)) {
        this.#unresolved.add(output);
      }
    }
    for (const cause of causes) {
      const remains = [...blamed, ...doubted].some((lead) => isSameCause(lead.cause, cause));
      settleFix(cause, remains ? "the whole build still differs" : undefined);
    }
    this.#blamed.push(...blamed.filter((lead) => !isKnown(lead)));
    this.#unexplained.unshift(...search.unexplained);
  }
}

/** The findings of the first run that differs, and what each further one adds to them. */
function distinctFindings(found: readonly Finding[][]): Finding[] {
  const seen = new Set<string>();
  return found.flatMap((findings) => {
    const added = findings.filter((finding) => !seen.has(signatureOf(finding)));
    for (const finding of added) seen.add(signatureOf(finding));
    return added;
  });
}
