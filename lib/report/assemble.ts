/** Puts targets together into a report. */
import manifest from "../../deno.json" with { type: "json" };
import { worstVerdict } from "../experiment/result.ts";
import { targetPasses } from "./accept.ts";
import { type Report, type ReportTarget, SCHEMA } from "./report.ts";

/** The version of linkproof. */
export const VERSION: string = manifest.version;

/** Characters of JSON that the pictures of one report may take together. */
const PICTURE_BUDGET = 64 * 2 ** 20;

/** The fields of a report that the caller supplies; {@link assembleReport} computes the rest. */
export type ReportDetails = Pick<
  Report,
  "kind" | "seed" | "strict" | "milliseconds" | "compared" | "shard" | "unusedRules"
>;

/** Drops the pictures that exceed the budget, starting with those of passing targets. */
function withinBudget(targets: ReportTarget[], passes: boolean[]): ReportTarget[] {
  if (targets.length === 1) return targets;
  const kept = [...targets];
  let spent = 0;
  for (const passing of [false, true]) {
    for (const [index, { pictures, ...rest }] of targets.entries()) {
      if (passes[index] !== passing || !pictures) continue;
      spent += JSON.stringify(pictures).length;
      if (spent > PICTURE_BUDGET) kept[index] = rest;
    }
  }
  return kept;
}

/** A report on `targets`, dated now. */
export function assembleReport(targets: ReportTarget[], details: ReportDetails): Report {
  const passes = targets.map((target) => targetPasses(target, details.strict));
  return {
    schema: SCHEMA,
    verdict: worstVerdict(targets.map((target) => target.verdict)),
    passed: passes.every(Boolean),
    ...details,
    milliseconds: Math.round(details.milliseconds),
    version: VERSION,
    createdAt: new Date().toISOString(),
    platform: Deno.build.target,
    targets: withinBudget(targets, passes),
  };
}
