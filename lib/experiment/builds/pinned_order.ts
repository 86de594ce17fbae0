/** A build that always links in one order does not fail because another order cannot be judged. */
import { type CapturedLink, linksRun, toolsIn, TRACE } from "../../host/mod.ts";
import { valuesOf } from "../../toolchain/mod.ts";
import { readdir } from "../factors/readdir.ts";
import type { Conclusion } from "../outcome.ts";
import type { Plan } from "../plan.ts";
import type { Screened } from "./steps/mod.ts";
import { TracedRun } from "./steps/traced_run.ts";

/** Whether the inputs that both links name come in one order. Temporary names differ anyway. */
function haveSameOrder(first: string[], second: string[]): boolean {
  const common = (names: string[], others: ReadonlySet<string>) =>
    names.filter((name) => others.has(name)).join("\0");
  return first.length === second.length &&
    common(first, new Set(second)) === common(second, new Set(first));
}

/**
 * Whether the build pins the order of `link`. Equal bytes do not show that, since the one order that a
 * probe brings about may happen to change nothing. So a build with folders listed backwards must have
 * given the link its inputs in the same order. That is one of the probes, or else one more build.
 */
export async function isPinned(
  link: CapturedLink,
  { trials, baseline, screening }: Screened,
  { held }: Plan,
): Promise<boolean> {
  const { session, subject } = trials.runner;
  let sample = screening.probed.find(({ trial }) => trial.launch.reverseFolders);
  if (!sample) {
    const [backwards] = (await readdir.prepare({ session, subject })).variants;
    if (!backwards) return false;
    sample = await trials.run([...held, ...backwards, TRACE], "control");
  }
  if (!sample.trial.trace) return false;
  const [first, again] = [new TracedRun(baseline.trial), new TracedRun(sample.trial)];
  const same = linksRun(toolsIn(again.trace))
    .findLast(({ output }) => again.comparable(output) === first.comparable(link.output));
  const inputsOf = ({ command }: CapturedLink, run: TracedRun) =>
    valuesOf(command, "input", "library").map(run.unstage);
  return same !== undefined && sample.sha256 === baseline.sha256 &&
    haveSameOrder(inputsOf(link, first), inputsOf(same, again));
}

/** An `undetermined` conclusion about order, with its factors listed as skipped instead. */
export function asSkipped({ contrasts, varied, skipped }: Conclusion): Conclusion {
  const [foremost] = contrasts.flatMap(({ findings }) => findings)
    .toSorted((a, b) => b.weight - a.weight);
  const reason = "the build always links in one order, and another order could not be judged" +
    (foremost ? `: ${foremost.summary}` : "");
  return {
    verdict: "reproducible",
    contrasts: [],
    varied: [],
    skipped: [...skipped, ...varied.map((factor) => ({ factor, reason, unjudged: true }))],
  };
}
