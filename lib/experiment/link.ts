/** The experiments on one link. */
import { createSha256 } from "../binary/digest.ts";
import type { CanonicalForm } from "../canonical/core/form.ts";
import { canonicalize } from "../canonical/mod.ts";
import { withSession } from "../host/mod.ts";
import { givesEvidence, mayRecordCommandLine } from "../toolchain/mod.ts";
import { screen } from "./attribution/mod.ts";
import { combineConclusions, type Control, judgeConditions } from "./conditions.ts";
import { type LinkSubject, readLinkCommand, type StartedLink, startLink } from "./link_subject.ts";
import type { ExperimentOptions, ExperimentSession, LinkTarget } from "./options.ts";
import { type OrderConclusion, OrderExperiment } from "./order/experiment.ts";
import type { OrderFactor } from "./order/orders.ts";
import { EvidenceCollector, evidenceSetting, hasTemporaries } from "./order/evidence_collector.ts";
import { inputBytes, readingInputs } from "./order/link_inputs.ts";
import { type Conclusion, finishFindings, makeOutcome } from "./outcome.ts";
import { unvariedRequests } from "./factors/unvaried.ts";
import { makePlan, type Plan } from "./plan.ts";
import type { Outcome } from "./result.ts";
import { inMemory, type Sample } from "./trials.ts";

/** Runs the baseline, and beside it a repeat that asks for a map. */
async function begin(
  session: ExperimentSession,
  target: LinkTarget,
): Promise<StartedLink & { plan: Plan; mapped?: Sample }> {
  const command = readLinkCommand(session, target.command);
  let plan!: Plan;
  let mapped: Sample | undefined;
  const started = await startLink(session, target, command, async (subject, trials) => {
    plan = await makePlan({ session, subject }, inputBytes(subject));
    const withMap = [...plan.held, evidenceSetting(subject, { kind: "map" })];
    const running = Promise.all([
      trials.run(plan.held, "baseline"),
      givesEvidence(command) ? trials.run(withMap, "control") : undefined,
    ]);
    // The first hash loads a library, which can be done while the linker runs.
    session.track(trials.runner.allStarted().then(createSha256));
    const runs = await readingInputs(subject, running);
    mapped = runs[1];
    return runs[0];
  });
  plan.skipped.push(...unvariedRequests(started.baseline.trial, started.trials.runner));
  return { ...started, plan, mapped };
}

/** All that the experiments on one link have found, with its findings finished. */
export interface Examination extends StartedLink {
  conditions: Conclusion & Control;
  order: OrderConclusion;
}

/** Runs every experiment on `target`. */
export async function examineLink(
  session: ExperimentSession,
  target: LinkTarget,
): Promise<Examination> {
  const { link, trials, baseline, plan, mapped } = await begin(session, target);
  const factors = plan.varied.filter((name): name is OrderFactor => name.endsWith("order"));
  const reordering = (control: Control) =>
    new OrderExperiment(
      link,
      trials,
      control,
      factors,
      control.held === plan.held ? mapped : undefined,
    );

  // Most links pass the screening, so the order experiment starts without waiting for it.
  const repeated = mapped?.sha256 === baseline.sha256;
  const repeats = Math.max(plan.repeats - Number(repeated), 0);
  const pending = session.track(screen(trials, { ...plan, repeats }, baseline));
  const steady = { held: plan.held, reference: baseline, noisy: false };
  const early = repeated && repeats === 0 ? reordering(steady) : undefined;
  const screening = await pending;

  let conditions = await judgeConditions(trials, plan, baseline, screening);
  const isClean = conditions.verdict === "reproducible";
  let order = await (early && isClean ? early : reordering(conditions)).run();
  if (order.disagreeing) {
    conditions = await judgeConditions(trials, plan, baseline, screening, order.disagreeing);
    order = await reordering({ ...conditions, noisy: true }).run();
  }

  if (order.verdict !== "reproducible") link.manifest.checkUnchanged();
  const contrasts = [...conditions.contrasts, ...order.contrasts];
  await finishFindings(trials, contrasts);
  for (const contrast of contrasts) {
    [contrast.before, contrast.after] = [inMemory(contrast.before), inMemory(contrast.after)];
  }
  conditions.reference = inMemory(conditions.reference);
  return { link, trials, baseline: inMemory(baseline), conditions, order };
}

/**
 * Runs one link under every factor, in staged copies, and explains what differs.
 * Throws a `UserError` if it cannot be run, fails as given, or times out.
 */
export function verifyLink(target: LinkTarget, options: ExperimentOptions): Promise<Outcome> {
  return withSession(options, async (session) => {
    const started = performance.now();
    const { link, trials, baseline, conditions, order } = await examineLink(session, target);
    const { reference } = conditions;
    const run = { name: link.name, baseline, reference, canonical: order.canonical, started };
    const outcome = makeOutcome(trials, run, combineConclusions(conditions, order));
    outcome.result.command = target.command;
    return outcome;
  });
}

/** Whether asking for a map is sure to leave the output alone, so that one link gives both. */
function mapKeepsOutput(link: LinkSubject): boolean {
  const { command } = link;
  return givesEvidence(command) && command.flavor === "elf" && command.linker !== "mold" &&
    !mayRecordCommandLine(command) && !hasTemporaries(link);
}

async function formOf({ link, trials, baseline }: StartedLink): Promise<CanonicalForm> {
  const first = mapKeepsOutput(link) ? baseline : undefined;
  const { evidence } = await new EvidenceCollector(link, trials, []).chooseMethod(baseline, first);
  return canonicalize(evidence());
}

/** Runs one link, as given, in a staged copy, and returns both digests of its output. */
export function hashLink(
  target: LinkTarget,
  options: ExperimentOptions,
): Promise<{ output: string; sha256: string; form: CanonicalForm }> {
  return withSession(options, async (session) => {
    const command = readLinkCommand(session, target.command);
    const started = await startLink(
      session,
      target,
      command,
      (link, trials) =>
        readingInputs(
          link,
          trials.run(
            mapKeepsOutput(link) ? [evidenceSetting(link, { kind: "map" })] : [],
            "baseline",
          ),
        ),
    );
    return { output: command.output, sha256: started.baseline.sha256, form: await formOf(started) };
  });
}
