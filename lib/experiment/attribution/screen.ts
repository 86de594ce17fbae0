/**
 * Screening: runs with all factors varied at once, and a few repeats. If all agree, that is all.
 */
import { UserError } from "../../errors.ts";
import { AFTER_TICK, factorsOf, type Setting } from "../../host/mod.ts";
import type { Plan } from "../plan.ts";
import type { SkippedFactor } from "../result.ts";
import type { Sample, Trials } from "../trials.ts";
import { minimize } from "./minimize.ts";

/** Repeats are started so many at a time. */
const BATCH = 4;

export interface Screening {
  /** The plan's probes, less the settings under which the command fails. */
  probes: Setting[][];
  /** One run of each probe. */
  probed: Sample[];
  repeats: Sample[];
  skipped: SkippedFactor[];
}

/**
 * Runs `probe`. If that fails, the setting to blame is found, listed in `skipped` and left out: a
 * variable that the link needs must not keep the other factors from being varied.
 */
async function runProbe(
  trials: Trials,
  plan: Plan,
  probe: Setting[],
  skipped: SkippedFactor[],
): Promise<{ probe: Setting[]; sample: Sample }> {
  const run = (settings: Setting[]) => trials.run([...plan.held, ...settings], "bisect");
  const { scope, name } = trials.runner.subject;
  let sample = await trials.run([...plan.held, ...probe], "probe");
  while (sample.failure) {
    const failing = await minimize(probe, async (part) => Boolean((await run(part)).failure));
    const failure = probe.length > 0 ? (await run(failing)).failure : undefined;
    await trials.repeat(plan.held, "control", 1);
    if (!failure) {
      throw new UserError(`The ${scope} of ${name} fails now and then: ${sample.failure}`);
    }
    const dropped = failing.find(({ factor }) => factor!.startsWith("env:")) ?? failing[0]!;
    const others = factorsOf(failing.filter((other) => other !== dropped));
    const together = others.length > 0 ? ` together with ${others.join(" and ")}` : "";
    const hint = dropped.factor!.startsWith("env:") ? "; declare it" : "";
    const message = failure.split("\n").slice(0, 2).join(": ");
    if (!skipped.some(({ factor }) => factor === dropped.factor)) {
      const reason = `the ${scope} fails when it is varied${together} (${message})${hint}`;
      skipped.push({ factor: dropped.factor!, reason });
    }
    probe = probe.filter((setting) => setting !== dropped);
    sample = await trials.run([...plan.held, ...probe], "probe");
  }
  return { probe, sample };
}

/** Runs under each of `series`, until one differs from `baseline`. */
async function repeatUntilDifferent(
  trials: Trials,
  series: Setting[][],
  baseline?: Sample,
): Promise<Sample[]> {
  const samples: Sample[] = [];
  const found = () => baseline && samples.some(({ sha256 }) => sha256 !== baseline.sha256);
  while (samples.length < series.length && !found()) {
    const next = series.slice(samples.length, samples.length + BATCH);
    samples.push(...await Promise.all(next.map((settings) => trials.run(settings, "control"))));
  }
  return samples;
}

/** Runs the plan's probes, and its repeats until one differs from `baseline`. */
export async function screen(trials: Trials, plan: Plan, baseline?: Sample): Promise<Screening> {
  const skipped: SkippedFactor[] = [];
  const late = { ...AFTER_TICK, factor: plan.freeze ? undefined : "clock" };
  const series = Array.from(
    { length: Math.max(plan.repeats - Number(plan.tick), 0) },
    (_, at) => plan.provoke && at > 0 ? [...plan.held, plan.provoke] : plan.held,
  );
  const [probes, ...repeats] = await Promise.all([
    Promise.all(plan.probes.map((probe) => runProbe(trials, plan, probe, skipped))),
    repeatUntilDifferent(trials, series, baseline),
    trials.repeat([...plan.held, late], "control", Number(plan.tick)),
  ]);
  // An old linker may not know the option that provokes races; its probe has shown that.
  const refused = skipped.some(({ factor }) => factor === plan.provoke?.factor);
  return {
    probes: probes.map(({ probe }) => probe),
    probed: probes.map(({ sample }) => sample),
    repeats: repeats.flat().filter(({ failure }) => !(failure && refused))
      .map((sample) => trials.mustSucceed(sample)),
    skipped,
  };
}
