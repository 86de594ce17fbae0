/**
 * Finds the source of noise, which is what differs between runs under equal settings. It is `clock`
 * if the output changes with the second. It is `threads` or `aslr` if enough runs agree once that
 * factor is held fixed. Otherwise it is `rerun`.
 */
import type { Finding } from "../../explain/finding.ts";
import { AFTER_TICK, CLOCK_LAG, type Setting } from "../../host/mod.ts";
import type { Sample } from "../trials.ts";
import { type AttributionState, type Cause, countOutputs } from "./state.ts";
import { coarseSignatureOf } from "./signatures.ts";

/** The accepted probability that a difference is still there although all runs agreed. */
const MISS_PROBABILITY = 0.001;

/** The measured rate of a difference is multiplied by this, since it comes from few runs. */
const RATE_MARGIN = 0.8;

const MOST_RUNS = { cheap: 24, costly: 6 };

/** Whether the difference under study shows between two runs. */
type Test = (a: Sample, b: Sample) => boolean;

/** How many runs must agree to show that a difference with the rate seen in `series` is gone. */
function runsToConfirm(series: readonly Sample[], shows: Test): number {
  const changes = series.slice(1).filter((sample, at) => shows(series[at]!, sample)).length;
  const rate = RATE_MARGIN * Math.max(changes, 1) / (series.length - 1);
  return 1 + Math.ceil(Math.log(MISS_PROBABILITY) / Math.log(1 - rate));
}

function secondsOf({ trial }: Sample): [first: number, last: number] {
  return [Math.floor((trial.started - CLOCK_LAG) / 1000), Math.floor(trial.ended / 1000)];
}

/** Whether runs within one second always agree, and runs in different seconds never. */
function followsSeconds(samples: readonly Sample[], shows: Test): boolean {
  let [together, apart] = [0, 0];
  for (const [at, a] of samples.entries()) {
    for (const b of samples.slice(at + 1)) {
      const [[firstA, lastA], [firstB, lastB]] = [secondsOf(a), secondsOf(b)];
      const same = Math.min(firstA, firstB) === Math.max(lastA, lastB);
      if (!same && lastA >= firstB && lastB >= firstA) continue;
      if (shows(a, b) === same) return false;
      if (same) together++;
      else apart++;
    }
  }
  return together > 0 && apart > 0;
}

async function dependsOnClock(
  { plan, trials }: AttributionState,
  finding: Finding,
  series: Sample[],
  shows: Test,
): Promise<boolean> {
  if (!plan.tick && plan.freeze) return false;
  const { kind, field = "", summary } = finding;
  if (kind === "timestamp") return true;
  if (kind === "archive-metadata" && /time|date/i.test(field + summary)) return true;
  const samples = [...series];
  for (let round = 0; round < 2 && followsSeconds(samples, shows); round++) {
    samples.push(...await trials.repeat([...series[0]!.settings, AFTER_TICK], "control", 1));
    samples.push(...await trials.repeat(series[0]!.settings, "control", 2));
  }
  return followsSeconds(samples, shows);
}

/** The runs under each setting that suppresses noise, shared by all findings. */
type SuppressedRuns = Map<Setting, Sample[]>;

/** The first factor under whose suppressing setting `runs` runs agree. */
async function suppressingFactor(
  { plan, trials, held }: AttributionState,
  suppressed: SuppressedRuns,
  runs: number,
  shows: Test,
): Promise<string | undefined> {
  for (const setting of plan.noiseSuppressors) {
    const samples = suppressed.getOrInsert(setting, []);
    const agree = () => samples.every((each) => !each.failure && !shows(samples[0]!, each));
    while (samples.length < runs && agree()) {
      samples.push(await trials.run([...held, setting], "control"));
    }
    if (agree()) return setting.factor;
  }
  return undefined;
}

/** One cause for each way in which runs under equal settings have differed. */
export async function explainNoise(state: AttributionState): Promise<Cause[]> {
  const { comparer, reference, plan, cheap } = state;
  const causes: Cause[] = [];
  const suppressed: SuppressedRuns = new Map();
  const most = cheap ? MOST_RUNS.cheap : MOST_RUNS.costly;
  for (const { series: key, before, after } of state.disagreements) {
    const series = state.series.get(key)!;
    const isPlain = series.includes(reference);
    const places = new Set(causes.map(({ findings }) => coarseSignatureOf(findings[0]!)));
    const { findings } = comparer.explain(before, after);
    for (const finding of findings.filter((each) => !places.has(coarseSignatureOf(each)))) {
      const others = state.noiseOutside([finding]);
      const shows: Test = (a, b) => comparer.differ(a, b, others);
      const runs = runsToConfirm(series, shows);
      let factor: string | undefined;
      if (await dependsOnClock(state, finding, series, shows)) factor = "clock";
      else if (!isPlain && before.settings.includes(plan.provoke!)) factor = "threads";
      else if (isPlain && runs <= most) {
        factor = await suppressingFactor(state, suppressed, runs, shows);
      }
      const race = factor === "clock" ? {} : { race: countOutputs(series) };
      causes.push({
        findings: [{ ...finding, factors: [factor ?? "rerun"], ...race }],
        before,
        after,
        runsToConfirm: factor === "clock" ? 2 : Math.min(runs, most),
      });
    }
  }
  return causes;
}
