/**
 * Experiments on a link that was recorded during a build. Reordering needs the link by itself, and
 * repeating it to find a race costs less than repeating the build.
 */

import {
  type CapturedLink,
  type Content,
  restoreInputs,
  type Runner,
  withSession,
} from "../../host/mod.ts";
import { signatureOf } from "../attribution/signatures.ts";
import { combineConclusions } from "../conditions.ts";
import { examineLink } from "../link.ts";
import { BaselineError } from "../link_subject.ts";
import type { ExperimentOptions } from "../options.ts";
import type { Conclusion } from "../outcome.ts";
import type { Run } from "../result.ts";
import { mapStrings } from "../secrets.ts";

/** What the link of one artifact adds to the result of the build. */
export interface LinkResult {
  order: Conclusion;
  /** What differs between repeats of the link. */
  races?: Conclusion;
  canonical: string;
  runs: Run[];
}

/** The result for an artifact whose link cannot be run, for `reason`. */
export function withoutLink(varied: readonly string[], reason: string): LinkResult {
  const skipped = varied.filter((name) => name.endsWith("order")).map((factor) => ({
    factor,
    reason,
  }));
  const order: Conclusion = { verdict: "reproducible", contrasts: [], varied: [], skipped };
  return { order, canonical: "", runs: [] };
}

/** Runs `link`, which made `artifact`, in the copy as the baseline of `runner` has left it. */
export async function examineCaptured(
  runner: Runner<ExperimentOptions>,
  link: CapturedLink,
  artifact: Content & { name: string },
  varied: readonly string[],
): Promise<LinkResult> {
  const { session } = runner;
  const vary = varied.filter((name) => /order$|^(rerun|threads)$/.test(name));
  if (vary.length === 0) return withoutLink([], "");
  restoreInputs(link, session.scratch);
  const options = {
    ...session.options,
    directory: link.directory,
    environment: { ...link.environment, TMPDIR: session.scratch },
    vary,
    skip: [],
    require: [],
    signal: session.signal,
  };
  const target = { name: artifact.name, command: [...link.command.argv] };
  try {
    const { trials, baseline, conditions, order } = await withSession(
      options,
      (inner) => examineLink(inner, target),
    );
    for (const contrast of [...conditions.contrasts, ...order.contrasts]) {
      contrast.findings = mapStrings(contrast.findings, (text) => runner.unstage(text));
    }
    // A later step, such as strip, may remove what differs in the linker's output.
    const isFinal = baseline.bytes.length === artifact.bytes.length;
    return {
      order,
      races: isFinal ? { ...conditions, varied: [], skipped: [] } : undefined,
      canonical: baseline.sha256 === artifact.sha256 ? order.canonical : "",
      runs: trials.runs.filter((run) =>
        isFinal ? run !== baseline.record : run.factors.some((name) => name.endsWith("order"))
      ),
    };
  } catch (error) {
    if (!(error instanceof BaselineError)) throw error;
    const message = runner.unstage(error.message).split("\n").slice(0, 2).join(": ");
    return withoutLink(varied, `its recorded link cannot be run again (${message})`);
  }
}

/** What the builds and the link found together. A fault that both found is listed once. */
export function withLinkResult(build: Conclusion, { order, races }: LinkResult): Conclusion {
  const known = new Set(build.contrasts.flatMap(({ findings }) => findings.map(signatureOf)));
  const contrasts = (races?.contrasts ?? []).filter(({ findings }) =>
    findings.some((finding) => !known.has(signatureOf(finding)))
  );
  const all = contrasts.length > 0 ? combineConclusions(build, { ...races!, contrasts }) : build;
  return combineConclusions(all, order);
}
