/** Puts a link that was recorded during a build through the order experiment. */
import { UserError } from "../../errors.ts";
import { readLinkCommand, startLink } from "../link_subject.ts";
import { OrderExperiment } from "../order/experiment.ts";
import type { OrderFactor } from "../order/orders.ts";
import { type Conclusion, finishFindings, mapStrings } from "../outcome.ts";
import { makePlan, type Plan } from "../plan.ts";
import type { Run } from "../result.ts";
import type { Bench } from "../running/bench.ts";
import { type Session, withSession } from "../session.ts";
import { type CapturedLink, restoreInputs } from "./records.ts";

export interface CapturedOrder extends Conclusion {
  canonical: string;
  runs: Run[];
}

/** The result for an artifact whose link cannot be reordered, for `reason`. */
export function notReordered(factors: readonly string[], reason: string): CapturedOrder {
  const skipped = factors.map((factor) => ({ factor, reason }));
  return { verdict: "reproducible", contrasts: [], varied: [], skipped, canonical: "", runs: [] };
}

async function reorder(
  session: Session,
  name: string,
  argv: readonly string[],
  factors: OrderFactor[],
): Promise<CapturedOrder> {
  let plan!: Plan;
  const command = readLinkCommand(session, argv);
  const target = { name, command: [...argv] };
  const { link, trials, baseline } = await startLink(
    session,
    target,
    command,
    async (subject, runs) => {
      plan = await makePlan({ session, subject });
      return await runs.run(plan.held, "baseline");
    },
  );
  const [again] = await trials.repeat(plan.held, "control", 1);
  const footing = {
    held: plan.held,
    reference: baseline,
    noisy: again!.sha256 !== baseline.sha256,
  };
  let order = await new OrderExperiment(link, trials, footing, factors).run();
  if (order.disagreeing) {
    order = await new OrderExperiment(link, trials, { ...footing, noisy: true }, factors).run();
  }
  await finishFindings(trials, order.contrasts);
  // The link's own repeats would read as builds.
  const runs = trials.runs.filter((run) => run.factors.some((each) => each.endsWith("order")));
  return { ...order, runs };
}

/** Reorders `link`, which made the artifact `name`, in the copy as the baseline of `bench` has left it. */
export async function reorderCaptured(
  bench: Bench,
  link: CapturedLink,
  name: string,
  factors: OrderFactor[],
): Promise<CapturedOrder> {
  const { session } = bench;
  restoreInputs(link, session.scratch);
  const options = {
    ...session.options,
    directory: link.directory,
    environment: { ...link.environment, TMPDIR: session.scratch },
    vary: factors,
    skip: [],
    require: [],
    signal: session.signal,
  };
  try {
    const order = await withSession(
      options,
      (inner) => reorder(inner, name, link.command.argv, factors),
    );
    for (const contrast of order.contrasts) {
      contrast.findings = mapStrings(contrast.findings, (text) => bench.unstage(text));
    }
    return order;
  } catch (error) {
    if (!(error instanceof UserError) || !error.message.startsWith("The link of")) throw error;
    const message = bench.unstage(error.message).split("\n").slice(0, 2).join(": ");
    return notReordered(factors, `its recorded link cannot be run again (${message})`);
  }
}
