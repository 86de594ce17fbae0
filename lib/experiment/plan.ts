/** Which factors an experiment varies, and by which settings. */
import { UserError } from "../errors.ts";
import { type Setting, withSession } from "../host/mod.ts";
import { isThreaded } from "../toolchain/mod.ts";
import { type Factor, FACTOR_NAMES, type FactorContext, FACTORS } from "./factors/mod.ts";
import type { ExperimentOptions } from "./options.ts";
import type { SkippedFactor } from "./result.ts";

/** How often a link that may race, in threads or in a script, is repeated, by the size of its inputs. */
function raceRepeats(inputBytes: number): number {
  return inputBytes < 2 ** 23 ? 16 : inputBytes < 2 ** 26 ? 8 : 2;
}

export interface Plan {
  varied: string[];
  skipped: SkippedFactor[];
  /** Applied to every run. */
  held: Setting[];
  /** Each varies all factors at once. */
  probes: Setting[][];
  /** How often the baseline is repeated. */
  repeats: number;
  /** Whether a run must start in a later second than the baseline. */
  tick: boolean;
  /** Stops the clock, unless `held` does so already or nothing can. */
  freeze?: Setting;
  /** Makes a race more likely to show. */
  provoke?: Setting;
  /** Each removes one source of noise. */
  noiseSuppressors: Setting[];
}

function baseName(factor: string): string {
  return factor.startsWith("env:") ? "env" : factor;
}

function isWanted({ name, optional }: Factor, options: ExperimentOptions): boolean {
  if (options.skip.includes(name)) return false;
  const asked = [...options.vary ?? [], ...options.require].map(baseName).includes(name);
  return asked || (!options.vary && !optional);
}

/**
 * Gives `stale-output` a probe of its own. A step that reuses the old output would hide the effect
 * of the other factors.
 */
export function withSeparateStaleProbe(probes: Setting[][]): Setting[][] {
  const isStale = ({ factor }: Setting) => factor === "stale-output";
  const fresh = probes.map((probe) => probe.filter((setting) => !isStale(setting)));
  return [...fresh, probes[0]?.filter(isStale) ?? []].filter((probe) => probe.length > 0);
}

/** Throws if a factor that the caller requires is among `skipped`. */
export function checkRequired(skipped: readonly SkippedFactor[], options: ExperimentOptions): void {
  for (const { factor, reason } of skipped) {
    if (!options.require.includes(factor) && !options.require.includes(baseName(factor))) continue;
    throw new UserError(`Cannot vary the required factor ${factor}: ${reason}`);
  }
}

/** Checks what this machine can vary. `inputBytes` stands for the cost of one run. */
export async function makePlan(context: FactorContext, inputBytes = Infinity): Promise<Plan> {
  const { session: { options }, subject } = context;
  for (const name of [...options.vary ?? [], ...options.skip, ...options.require]) {
    if (FACTOR_NAMES.includes(baseName(name))) continue;
    throw new UserError(`Unknown factor "${name}": the factors are ${FACTOR_NAMES.join(", ")}`);
  }
  const plan: Plan = {
    varied: [],
    skipped: options.skip.map((factor) => ({ factor, reason: "left out on request" })),
    held: [],
    probes: [],
    repeats: 0,
    tick: false,
    noiseSuppressors: [],
  };
  const factors = FACTORS.filter(({ scope }) => (scope ?? subject.scope) === subject.scope);
  const variations = await Promise.all(factors.map(async (factor) => {
    const wanted = isWanted(factor, options);
    // The clock and the order of listings vary unless they are held, so they are prepared even when
    // they are not to be varied.
    const needed = wanted || factor.name === "clock" || factor.name === "readdir";
    return {
      name: factor.name,
      wanted,
      variation: needed ? await factor.prepare(context) : undefined,
    };
  }));

  const variants: Setting[][][] = [];
  for (const { name, wanted, variation } of variations) {
    if (variation?.hold) plan.held.push(variation.hold);
    if (variation?.freeze && !wanted) plan.held.push(variation.freeze);
    if (!variation || !wanted || variation.inapplicable) continue;
    if (variation.limitation) plan.skipped.push({ factor: name, reason: variation.limitation });
    if (!variation.limitation || variation.variants.length > 0 || variation.tick) {
      plan.varied.push(name);
    }
    if (variation.variants.length > 0) variants.push(variation.variants);
    if (variation.suppressNoise) plan.noiseSuppressors.push(variation.suppressNoise);
    plan.tick ||= variation.tick ?? false;
    plan.freeze ??= variation.freeze;
    plan.provoke ??= variation.provoke;
  }
  const count = Math.max(0, ...variants.map(({ length }) => length));
  plan.probes = Array.from(
    { length: count },
    (_, probe) => variants.flatMap((each) => each[probe % each.length]!),
  );
  const { command } = subject;
  if (command?.tool.hasWrapper || command?.flavor === "ar") {
    plan.probes = withSeparateStaleProbe(plan.probes);
  }
  const mayRace = command && (isThreaded(command) || command.tool.hasWrapper);
  const usual = mayRace ? raceRepeats(inputBytes) : 1;
  plan.repeats = options.runs ?? (plan.varied.includes("rerun") ? usual : 0);
  checkRequired(plan.skipped, options);
  return plan;
}

/** What this machine can vary, and by which means. */
export function probeFactors(
  options: ExperimentOptions,
): Promise<{ factor: string; available: boolean; detail: string }[]> {
  return withSession(options, (session) => {
    const { environment } = options;
    const subject = { scope: "build", argv: [], environment, stale: new Map() } as const;
    return Promise.all(FACTORS.map(async (factor) => {
      const { detail, limitation } = await factor.prepare({ session, subject });
      return { factor: factor.name, available: limitation === undefined, detail };
    }));
  });
}
