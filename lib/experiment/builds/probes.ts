/** How few whole builds try every factor. */
import type { Setting, Trial } from "../../host/mod.ts";
import { screen, type Screening } from "../attribution/mod.ts";
import { type Plan, withSeparateStaleProbe } from "../plan.ts";
import type { Sample, Trials } from "../trials.ts";
import { commandKey } from "./steps/pairing.ts";
import { stepOf } from "./steps/processes.ts";
import { TracedRun } from "./steps/traced_run.ts";

function isStale({ factor }: Setting): boolean {
  return factor === "stale-output";
}

/**
 * `plan` for a traced build. The first probe varies all factors but `stale-output`. The second has
 * only the old artifacts and the second variants, such as the other time zone. It runs with the
 * baseline's processors and address randomization, and so is the repeat that looks for races too.
 */
export function withFewBuilds(plan: Plan, runs: number | undefined): Plan {
  const [all = [], ...others] = plan.probes;
  const first = all.filter((setting) => !isStale(setting));
  const later = others.map((probe) => probe.filter((setting) => !all.includes(setting)));
  const second = [...later[0] ?? [], ...all.filter(isStale)];
  const probes = [first, second, ...later.slice(1)].filter(({ length }) => length > 0);
  const isRepeated = probes.length > 1 || plan.repeats === 0;
  return { ...plan, probes, repeats: runs ?? Number(!isRepeated) };
}

/** `plan` for a build without a trace, which cannot show whether an old artifact hid something. */
export function withSeparateBuilds(plan: Plan): Plan {
  return { ...plan, probes: withSeparateStaleProbe(plan.probes) };
}

/**
 * Whether the old artifacts in `trial` may have hidden what its other settings do: one was left as it
 * was, or was updated by a command that `baseline` did not run.
 */
function mayHideOthers(baseline: Trial, trial: Trial, stale: Iterable<string>): boolean {
  if (trial.failure || !trial.trace) return true;
  const [before, after] = [new TracedRun(baseline), new TracedRun(trial)];
  const old = new Set([...stale].filter((path) => baseline.outputs.has(path)));
  if (old.values().some((path) => !trial.outputs.has(path))) return true;
  const commands = new Set(before.trace.processes.map((process) => commandKey(process, before)));
  return after.trace.processes.some((process) =>
    process.reads.some(({ path, writers }) =>
      writers.length === 0 && old.has(after.unstage(path))
    ) &&
    !commands.has(commandKey(stepOf(process), after))
  );
}

/** Runs the probes of `plan` for one artifact, and one more if old artifacts were in the way. */
export async function screenBuild(
  trials: Trials,
  plan: Plan,
  baseline: Sample,
): Promise<Screening> {
  const mixed = plan.probes.find((probe) => probe.some(isStale));
  if (!mixed) return await screen(trials, plan, baseline);
  const others = plan.probes.filter((probe) => probe !== mixed);
  const [screening, sample] = await Promise.all([
    screen(trials, { ...plan, probes: others }, baseline),
    trials.run([...plan.held, ...mixed], "probe"),
  ]);
  const { stale } = trials.runner.subject;
  if (!mayHideOthers(baseline.trial, sample.trial, stale.keys())) {
    const { probes, probed } = screening;
    return { ...screening, probes: [...probes, mixed], probed: [...probed, sample] };
  }

  const fresh = mixed.filter((setting) => !isStale(setting));
  // If the build itself failed, either part of the probe may be to blame.
  const probes = [fresh, sample.trial.failure ? mixed.filter(isStale) : []]
    .filter(({ length }) => length > 0);
  const more = await screen(trials, { ...plan, probes, repeats: 0, tick: false }, baseline);
  const reason = "the build does not make it again if an old one is there";
  const isLeftAlone = sample.failure && !sample.trial.failure;
  return {
    probes: [...screening.probes, ...more.probes, ...sample.failure ? [] : [mixed]],
    probed: [...screening.probed, ...more.probed, ...sample.failure ? [] : [sample]],
    repeats: screening.repeats,
    skipped: [
      ...screening.skipped,
      ...more.skipped,
      ...isLeftAlone ? [{ factor: "stale-output", reason }] : [],
    ],
  };
}
