/** Tries the fixes of all steps together, on whole builds. */
import { combineChanges, correctedCommand } from "../../../explain/fixes/mod.ts";
import type { Setting } from "../../../host/mod.ts";
import { fixSetting } from "../../attribution/verify_fixes.ts";
import type { Plan } from "../../plan.ts";
import type { Sample, Trials } from "../../trials.ts";
import type { StepCause } from "./diagnosis.ts";
import { programOf } from "./processes.ts";

/** Whole builds with the fixes, as they concern one artifact. */
export interface Confirmation {
  trials: Trials;
  baseline: Sample;
  /** The runs in which the artifact still differs, or that failed. */
  differing: { probe: Setting[]; sample: Sample }[];
}

export interface FixedBuilds {
  confirmations: Confirmation[];
  /** The plan under which a step of these builds is replayed. */
  plan: Plan;
}

function factorsOf(causes: readonly StepCause[]): Set<string> {
  return new Set(causes.flatMap(({ findings }) => findings[0]!.factors));
}

/**
 * Builds with the remedies of all `causes`, once as given and once under each probe that showed one.
 * The factors of the causes without a remedy are not varied, so that the artifacts can be equal.
 */
export async function buildWithFixes(
  artifacts: readonly Trials[],
  plan: Plan,
  causes: readonly StepCause[],
  probes: readonly Setting[][],
): Promise<FixedBuilds> {
  const fixed = causes.filter(({ remedies }) => remedies.length > 0);
  const remedies = new Map(fixed.flatMap(({ remedies, situation }) =>
    remedies.map(({ change }) => {
      const key = change!.rewrites?.length
        ? change!.rewrites
        : correctedCommand(change!, situation);
      return [JSON.stringify([key, change!.variables]), change!];
    })
  ));
  const change = combineChanges([...remedies.values()]);
  const open = factorsOf(causes.filter((cause) => !fixed.includes(cause)))
    .difference(factorsOf(fixed));
  const freeze = open.has("clock") && plan.freeze ? [plan.freeze] : [];
  const held = [fixSetting("fixes", change), ...plan.held, ...freeze];
  const showing = ({ probe }: StepCause) =>
    probes.find((each) => probe.every((setting) => each.includes(setting))) ?? probe;
  const narrowed = [...new Set(fixed.map(showing))]
    .map((probe) => probe.filter(({ factor }) => !open.has(factor!)));

  // With new flags, Go compiles its standard library again. Later runs take that from the first.
  const runsGo = fixed.some(({ suspect: { runs: [run] } }) =>
    run.trace.processes.some((process) => programOf(process) === "go")
  );
  const confirmations = await Promise.all(artifacts.map(async (trials) => {
    const run = (probe: Setting[]) => trials.run([...held, ...probe], "fix");
    const first = run([]);
    if (runsGo) await first;
    const [baseline, ...samples] = await Promise.all([first, ...narrowed.map(run)]);
    const differing = samples.map((sample, at) => ({ probe: narrowed[at]!, sample }))
      .filter(({ sample }) => sample.failure || sample.sha256 !== baseline.sha256);
    return { trials, baseline, differing };
  }));
  // The traced steps have the changed arguments already.
  const { variables, umask, removesOutput } = change;
  const rest = fixSetting("fixed variables", { variables, umask, removesOutput });
  return { confirmations, plan: { ...plan, held: [rest, ...plan.held] } };
}

/** Records in the findings of `cause` whether its remedies worked in whole builds, or why not. */
export function settleFix(cause: StepCause, objection?: string): void {
  const { remedies, situation, findings } = cause;
  for (const finding of remedies.length > 0 ? findings : []) {
    const { text, change } = remedies[0]!;
    if (objection === undefined) {
      if (finding.fix?.verified) continue;
      finding.fix = { text, verified: true, command: correctedCommand(change!, situation) };
    } else if (finding.fix?.verified) {
      const text = `${finding.fix.text} (it works for the step alone, but ${objection})`;
      finding.fix = { text, verified: false };
    } else finding.fix = { text: `${text} (tried, but ${objection})`, verified: false };
  }
}
