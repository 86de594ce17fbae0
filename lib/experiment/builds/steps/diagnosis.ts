/** Finds the causes that one step has of its own, and their fixes, by running that step alone. */
import { UserError } from "../../../errors.ts";
import { type FixContext, type FixProposal, proposeFixes } from "../../../explain/fixes/mod.ts";
import type { Setting } from "../../../host/mod.ts";
import { fileName } from "../../../toolchain/mod.ts";
import { attribute, type Cause, screen, type Screening } from "../../attribution/mod.ts";
import { verifyFixes } from "../../attribution/verify_fixes.ts";
import { situationOf } from "../../conditions.ts";
import type { Plan } from "../../plan.ts";
import type { Run } from "../../result.ts";
import { Trials } from "../../trials.ts";
import type { BuildRunner } from "../build_runner.ts";
import { guiltyStepOf } from "./describe.ts";
import { familyOf, isScheduler, programOf } from "./processes.ts";
import { StepRunner } from "./step_runner.ts";
import type { Suspect } from "./walk.ts";

/** How often an origin whose replays have all agreed is repeated, in case it races. */
const RACE_REPEATS = 3;

export interface StepCause extends Cause {
  /** The step that was replayed. */
  suspect: Suspect;
  situation: FixContext;
  /** The settings of the whole build in which it showed. */
  probe: readonly Setting[];
  /** What removed it in a replay, or else may do so in a whole build. */
  remedies: FixProposal[];
}

export interface Diagnosis {
  causes: StepCause[];
  runs: Run[];
}

/** Whether running `suspect` alone costs less than a whole build. */
export function isReplayable({ step: [step], isOrigin, receiver }: Suspect): boolean {
  if (!step.parent || isScheduler(step)) return false;
  // CMake starts make to test the compiler, and is a step all the same.
  const isFirst = isOrigin && !receiver;
  return isFirst || !familyOf(step).some(isScheduler);
}

/** With the clock stopped in all replays, no change of second is blamed on something else. */
export function withStoppedClock(plan: Plan): Plan {
  return { ...plan, held: [...plan.held, ...plan.freeze ? [plan.freeze] : []], freeze: undefined };
}

/** Whether `proposal` takes effect in a caller of the step, where no replay can try it. */
function isForCallers({ change }: FixProposal, { step: [step] }: Suspect): boolean {
  const programs = familyOf(step).map(programOf);
  return change !== undefined &&
    (change.edit !== undefined ||
      Object.keys(change.variables ?? {}).some((name) => /FLAGS$|^CARGO_/.test(name)) ||
      (change.rewrites ?? []).some(({ program }) => !programs.includes(fileName(program))));
}

/**
 * Runs the probes. A step may fail alone under a setting that its build bears, as when an earlier step
 * has set the mode of a folder. That setting is then left out.
 */
async function probeStep(
  trials: Trials,
  plan: Plan,
): Promise<Pick<Screening, "probes" | "probed">> {
  const { held, probes } = plan;
  const probed = await Promise.all(probes.map((probe) => trials.run([...held, ...probe], "probe")));
  const isPicky = probed.some(({ failure }) => failure) &&
    !(await trials.run(held, "control")).failure;
  return isPicky ? await screen(trials, { ...plan, repeats: 0, tick: false }) : { probes, probed };
}

async function findCauses(
  trials: Trials,
  plan: Plan,
  suspect: Suspect,
): Promise<StepCause[]> {
  const { held } = plan;
  const { probes, probed } = await probeStep(trials, plan);
  const given = suspect.contents[0]?.sha256;
  if (probed.some(({ failure }) => failure)) return [];
  if (!suspect.isOrigin && probed.every(({ sha256 }) => sha256 === given)) return [];

  const baseline = await trials.run(held, "control");
  const agrees = ({ sha256 }: { sha256: string }) => sha256 === baseline.sha256;
  if (baseline.failure) return [];
  const mayRace = suspect.isOrigin && probed.every(agrees);
  const repeats = await trials.repeat(held, "control", mayRace ? RACE_REPEATS : 0);
  if ([...probed, ...repeats].every(agrees)) return [];

  const screening = { probes, probed, repeats, skipped: [] };
  const { state, causes } = await attribute(trials, plan, baseline, screening);
  const situation = { ...situationOf(trials.runner.subject), step: guiltyStepOf(suspect) };
  const isLocal = (proposal: FixProposal) => !isForCallers(proposal, suspect);
  const verified = await verifyFixes(state, causes, situation, isLocal);
  return causes.map((cause) => {
    const varied = cause.after.settings.filter((setting) => !held.includes(setting));
    const probe = plan.probes.find((each) => varied.every((s) => each.includes(s))) ??
      plan.probes[0]!;
    const untried = cause.findings.flatMap((finding) => proposeFixes(finding, situation))
      .filter((proposal) => !isLocal(proposal));
    const remedies = verified.get(cause) ?? untried.slice(0, 1);
    return { ...cause, suspect, situation, probe, remedies };
  });
}

/**
 * Replays `suspect` under `probes`, with the inputs that the baseline gave it. It has no causes if it
 * only passes a difference on, or cannot run alone.
 */
export async function diagnose(
  build: BuildRunner,
  plan: Plan,
  suspect: Suspect,
  probes: Setting[][],
): Promise<Diagnosis> {
  const runner = new StepRunner(build, suspect);
  const trials = new Trials(runner, runner.output);

  const causes = await findCauses(trials, { ...withStoppedClock(plan), probes }, suspect)
    .catch((error) => {
      build.session.signal.throwIfAborted();
      // A step that fails now and then when it runs alone is left to the whole builds.
      if (error instanceof UserError) return [];
      throw error;
    });
  for (const run of trials.runs) run.scope = "step";
  return { causes, runs: trials.runs };
}
