/** Finds out by replays which settings a build cannot bear, such as the lack of a variable. */
import { UserError } from "../../../errors.ts";
import type { Setting, TracedProcess, Trial } from "../../../host/mod.ts";
import { screen, type Screening } from "../../attribution/mod.ts";
import type { Plan } from "../../plan.ts";
import { Trials } from "../../trials.ts";
import type { BuildRunner } from "../build_runner.ts";
import { expandedVariables } from "./arguments.ts";
import { type Pair, pairProcesses } from "./pairing.ts";
import { familyOf, isScheduler, isTool } from "./processes.ts";
import { StepRunner } from "./step_runner.ts";
import { TracedRun } from "./traced_run.ts";

/** The outermost step below `caller` that has failed in the second run alone, and is no build itself. */
function failedStep(
  runs: Pair<TracedRun>,
  caller: Pair<TracedProcess>,
): Pair<TracedProcess> | undefined {
  const failed = pairProcesses(runs, [caller[0].children, caller[1].children])
    .find(([before, after]) => before.status === 0 && after.status !== 0);
  if (!failed) return undefined;
  const isStep = isTool(failed[0]) || !familyOf(failed[0]).some(isScheduler);
  return isStep ? failed : failedStep(runs, failed);
}

/**
 * `probe` without the settings under which a step of `failed` fails, and those as skipped factors.
 * Undefined if no step fails alone.
 */
export async function withoutFailingSettings(
  build: BuildRunner,
  plan: Plan,
  probe: Setting[],
  [baseline, failed]: Pair<Trial>,
): Promise<Screening | undefined> {
  if (!baseline.trace || !failed.trace?.processes.length) return undefined;
  const runs = [new TracedRun(baseline), new TracedRun(failed)] as const;
  const step = failedStep(runs, [runs[0].root, runs[1].root]);
  if (!step) return undefined;
  const runner = new StepRunner(build, { runs, step, expanded: expandedVariables(runs, step) });
  const trials = new Trials(runner, runner.output);
  if ((await trials.run(plan.held, "control")).failure) return undefined;
  try {
    const screening = await screen(trials, { ...plan, probes: [probe], repeats: 0, tick: false });
    return screening.skipped.length > 0 ? screening : undefined;
  } catch (error) {
    build.session.signal.throwIfAborted();
    if (error instanceof UserError) return undefined;
    throw error;
  }
}
