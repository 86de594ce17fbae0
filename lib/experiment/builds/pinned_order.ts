/** A build that always links in one order does not fail because another order cannot be judged. */
import { type CapturedLink, linksAmong, toolsIn, TRACE } from "../../host/mod.ts";
import { valuesOf } from "../../toolchain/mod.ts";
import { readdir } from "../factors/readdir.ts";
import type { Conclusion } from "../outcome.ts";
import type { Plan } from "../plan.ts";
import { type Sample, Trials } from "../trials.ts";
import type { StartedBuild } from "./build_subject.ts";

/** Whether the inputs that both links name come in one order. Temporary names differ anyway. */
function haveSameOrder(first: string[], second: string[]): boolean {
  const common = (names: string[], others: ReadonlySet<string>) =>
    names.filter((name) => others.has(name)).join("\0");
  return first.length === second.length &&
    common(first, new Set(second)) === common(second, new Set(first));
}

/**
 * Returns a function that tells whether the build pins the order of a link. Equal bytes do not show
 * that, since the one order that a probe brings about may happen to change nothing. So its first call
 * records one more build, with folders listed backwards and the other factors varied.
 */
export function pinCheck(
  { runner, held }: StartedBuild,
  plan: Plan,
): (link: CapturedLink, trials: Trials, baseline: Sample) => Promise<boolean> {
  const record = async (trials: Trials, failing: ReadonlySet<string | undefined>) => {
    const { session, subject } = runner;
    const [backwards] = (await readdir.prepare({ session, subject })).variants;
    if (!backwards) return undefined;
    const others = (plan.probes[0] ?? []).filter(({ factor }) =>
      !failing.has(factor) && !/^(readdir|path|stale-output)$/.test(factor ?? "")
    );
    const sample = await new Trials(runner, trials.output)
      .run([...held, ...others, ...backwards, TRACE], "control");
    trials.runs.push(sample.record);
    const { outputs, trace } = sample.trial;
    return { outputs, links: linksAmong(trace ? toolsIn(trace) : []) };
  };
  const inputsOf = ({ command }: CapturedLink) =>
    valuesOf(command, "input", "library").map((path) => runner.unstage(path));
  let recorded: ReturnType<typeof record> | undefined;

  return async (link, trials, baseline) => {
    const failed = trials.runs.filter(({ failure, purpose }) => failure && purpose === "bisect");
    const failing = failed.filter(({ factors }) => factors.length === 1);
    const again = await (recorded ??= record(trials, new Set(failing.map((r) => r.factors[0]))));
    const same = again?.links.find(({ output }) => output === link.output);
    return same !== undefined && again?.outputs.get(trials.output)?.sha256 === baseline.sha256 &&
      haveSameOrder(inputsOf(link), inputsOf(same));
  };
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
