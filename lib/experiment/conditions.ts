/** The part of an experiment that keeps the order and varies all else. */
import type { FixContext, GuiltyStep } from "../explain/fixes/mod.ts";
import type { Setting, Subject } from "../host/mod.ts";
import { verifyFixes } from "./attribution/verify_fixes.ts";
import { attribute, type Screening } from "./attribution/mod.ts";
import type { Conclusion } from "./outcome.ts";
import type { Plan } from "./plan.ts";
import { worstVerdict } from "./result.ts";
import type { Sample, Trials } from "./trials.ts";

/** The settings under which the output varies least. The order experiment runs under them. */
export interface Control {
  held: readonly Setting[];
  /** A run under `held`. */
  reference: Sample;
  /** Whether even such runs differ. */
  noisy: boolean;
}

/** What the code that proposes fixes needs to know of `subject`. */
export function situationOf(subject: Subject): FixContext {
  const { argv, command, environment, manifest: { directory, root, entries } } = subject;
  let newest = 0;
  for (const entry of entries.values()) {
    if (entry.kind === "file") newest = Math.max(newest, entry.modified);
  }
  const epoch = Math.floor(newest / 1000);
  return { argv, command, directory, root, environment, epoch, compilers: subject.compilers };
}

/** The factors of `plan`, other than the order, that `screening` has varied, and those that it has not. */
export function coverageOf(
  plan: Plan,
  screening: Screening,
): Pick<Conclusion, "varied" | "skipped"> {
  const failed = screening.skipped.map(({ factor }) => factor);
  const varied = plan.varied.filter((name) => !name.endsWith("order") && !failed.includes(name));
  return { varied, skipped: [...plan.skipped, ...screening.skipped] };
}

/**
 * Judges what `screening` saw, and if that is a difference, finds its causes and tries their fixes.
 * `disagreeing` are runs under equal settings that were found to differ since. `step` is the
 * command of a whole build that the fixes are for.
 */
export async function judgeConditions(
  trials: Trials,
  plan: Plan,
  baseline: Sample,
  screening: Screening,
  disagreeing: Sample[] = [],
  step?: GuiltyStep,
): Promise<Conclusion & Control> {
  const { subject } = trials.runner;
  const { varied, skipped } = coverageOf(plan, screening);
  const first = [...screening.probed, ...screening.repeats];
  if (disagreeing.length === 0 && first.every(({ sha256 }) => sha256 === baseline.sha256)) {
    const control = { held: plan.held, reference: baseline, noisy: false };
    return { verdict: "reproducible", contrasts: [], varied, skipped, ...control };
  }

  const { state, causes } = await attribute(trials, plan, baseline, screening, disagreeing);
  subject.manifest.checkUnchanged();
  await verifyFixes(state, causes, { ...situationOf(subject), step });
  const explanations = new Set(causes.map((c) => state.comparer.explain(c.before, c.after)));
  const { held, reference, noise } = state;
  return {
    verdict: "unreproducible",
    contrasts: causes,
    varied,
    skipped,
    basis: [...explanations].some(({ basis }) => basis === "located") ? "located" : "inferred",
    unexplained: [...explanations].flatMap(({ unexplained }) => unexplained),
    movedSymbols: Math.max(0, ...[...explanations].map(({ movedSymbols }) => movedSymbols)),
    held,
    reference,
    noisy: noise.size > 0,
  };
}

/** What two parts of an experiment found, together. */
export function combineConclusions(first: Conclusion, second: Conclusion): Conclusion {
  return {
    verdict: worstVerdict([first.verdict, second.verdict]),
    contrasts: [...first.contrasts, ...second.contrasts],
    varied: [...first.varied, ...second.varied],
    skipped: [...first.skipped, ...second.skipped],
    heldInputs: first.heldInputs ?? second.heldInputs,
    basis: first.basis ?? second.basis,
    unexplained: [...first.unexplained ?? [], ...second.unexplained ?? []],
    movedSymbols: Math.max(first.movedSymbols ?? 0, second.movedSymbols ?? 0),
  };
}
