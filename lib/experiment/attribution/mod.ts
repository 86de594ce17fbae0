/** From "some run differed" to the factors that are to blame. */
import { AFTER_TICK } from "../../host/mod.ts";
import { UNRELATED } from "../factors/env.ts";
import type { Plan } from "../plan.ts";
import { keyOf, type Sample, type Trials } from "../trials.ts";
import { Bisection } from "./bisect.ts";
import { explainNoise } from "./noise.ts";
import { AttributionState, type Cause } from "./state.ts";
import type { Screening } from "./screen.ts";

export type { AttributionState, Cause } from "./state.ts";
export { screen, type Screening } from "./screen.ts";

/** The most repeats that look for noise. A rarer race shows when a bisection is not confirmed. */
const MOST_REPEATS = 8;

export interface Attribution {
  state: AttributionState;
  causes: Cause[];
}

/**
 * Takes a new reference run with the clock stopped, if it can be stopped. The screening used the
 * real clock; from here on, a change of second must not be blamed on the factor being varied.
 */
async function begin(trials: Trials, plan: Plan, baseline: Sample): Promise<AttributionState> {
  if (plan.freeze) {
    const held = [...plan.held, plan.freeze];
    const reference = await trials.run(held, "control");
    if (!reference.failure) return new AttributionState(trials, plan, held, reference);
  }
  return new AttributionState(trials, { ...plan, freeze: undefined }, plan.held, baseline);
}

/** Repeats the reference, also with races provoked, to learn which differences are noise. */
async function measureNoise(
  state: AttributionState,
  baseline: Sample,
  screening: Screening,
): Promise<void> {
  const { trials, plan, held, reference, cheap } = state;
  const earlier = plan.freeze
    ? []
    : screening.repeats.filter(({ settings }) => !settings.includes(plan.provoke!));
  // If all repeats of the screening agreed, a few more are enough. If one differed, the screening
  // stopped early, and the full number is run here.
  const allEqual = screening.repeats.every(({ sha256 }) => sha256 === baseline.sha256);
  const wanted = trials.runner.session.options.runs ?? Math.min(plan.repeats, MOST_REPEATS);
  const count = Math.max(allEqual ? 0 : wanted, cheap ? 4 : 1);
  const repeats = await trials.repeat(held, "control", count - Number(plan.tick));
  const late = await trials.repeat([...held, AFTER_TICK], "control", Number(plan.tick));
  state.noteRepeats(keyOf(held), [reference, ...earlier, ...repeats, ...late]);
  if (state.noise.size > 0) {
    // More runs give the rate of the noise, which is needed to tell its sources apart.
    const more = Math.max((cheap ? MOST_REPEATS : 3) - count, 0);
    state.noteRepeats(keyOf(held), await trials.repeat(held, "control", more));
  }
  if (!allEqual && plan.provoke && screening.probes.flat().includes(plan.provoke)) {
    const provoked = [...held, plan.provoke];
    state.noteRepeats(keyOf(provoked), await trials.repeat(provoked, "control", count));
  }
}

/**
 * Finds the causes of what `screening` saw; there is at least one. `disagreeing` are runs under
 * equal settings that were found to differ later.
 */
export async function attribute(
  trials: Trials,
  plan: Plan,
  baseline: Sample,
  screening: Screening,
  disagreeing: Sample[] = [],
): Promise<Attribution> {
  const state = await begin(trials, plan, baseline);
  await measureNoise(state, baseline, screening);
  if (disagreeing.length > 0) state.noteRepeats("found later", disagreeing);

  const bisection = new Bisection(state);
  // Try the meaningless variable first. If the output holds the whole environment, every factor
  // that sets a variable would be blamed.
  await bisection.search(screening.probes[0]?.filter(({ factor }) => factor === UNRELATED) ?? []);
  const probes = bisection.causes.length > 0 ? [] : screening.probes;
  for (const [at, probe] of probes.entries()) {
    // A probe that sets the clock overrides the stopped clock, so its earlier run can be used
    // again.
    const stillValid = !state.plan.freeze || probe.some(({ factor }) => factor === "clock");
    await bisection.search(probe, stillValid ? screening.probed[at] : undefined);
  }

  // A difference that the screening saw is reported even if it never shows again.
  if (state.noise.size === 0) {
    const blamed = new Set(bisection.causes.flatMap(({ findings }) => findings[0]!.factors));
    const first = blamed.size === 0
      ? [...screening.repeats, ...screening.probed]
      : screening.repeats;
    const unexplained = first.filter(({ settings }) =>
      !blamed.has("clock") && !settings.some(({ factor }) => blamed.has(factor!))
    );
    state.noteRepeats("first runs", [baseline, ...unexplained]);
  }
  const noiseCauses = await explainNoise(state);
  return { state, causes: [...bisection.causes, ...noiseCauses] };
}
