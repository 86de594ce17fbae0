/**
 * Experiments on a link that was recorded during a build. Reordering needs the link by itself, and
 * repeating it to find a race costs less than repeating the build.
 */

import { relative } from "node:path";
import type { Finding } from "../../explain/finding.ts";
import {
  type CapturedLink,
  type Content,
  linksRun,
  restoreInputs,
  withSession,
} from "../../host/mod.ts";
import { signatureOf } from "../attribution/signatures.ts";
import { combineConclusions } from "../conditions.ts";
import { type Examination, examineLink } from "../link.ts";
import { BaselineError } from "../link_subject.ts";
import type { Conclusion } from "../outcome.ts";
import type { Run } from "../result.ts";
import { mapStrings, withoutValuesInStep } from "../secrets.ts";
import type { BuildRunner } from "./build_runner.ts";
import type { StartedBuild } from "./build_subject.ts";
import { linksFeeding, linksWithBytes } from "./feeding_links.ts";
import { TracedRun } from "./steps/traced_run.ts";

/** What one link adds to the result of an artifact that it feeds. */
export interface LinkResult {
  /** Absent if there is no link, or it cannot be run. */
  link?: CapturedLink;
  order: Conclusion;
  /** What differs between repeats of the link. */
  races?: Conclusion;
  canonical: string;
  runs: Run[];
}

/** The result for an artifact whose link cannot be run, for `reason`. */
function withoutLink(varied: readonly string[], reason: string): LinkResult {
  const skipped = varied.filter((name) => name.endsWith("order")).map((factor) => ({
    factor,
    reason,
  }));
  const order: Conclusion = { verdict: "reproducible", contrasts: [], varied: [], skipped };
  return { order, canonical: "", runs: [] };
}

/** Runs `link` in the copy as the baseline of `runner` has left it, or says why that fails. */
async function examineCaptured(
  runner: BuildRunner,
  link: CapturedLink,
  vary: string[],
): Promise<Examination | string> {
  const { session, progress } = runner;
  restoreInputs(link, session.scratch);
  const options = {
    ...session.options,
    directory: link.directory,
    environment: { ...link.environment, TMPDIR: session.scratch },
    vary,
    skip: [],
    require: [],
    signal: session.signal,
    machine: session.machine,
  };
  const name = relative(session.directory, runner.unstage(link.output));
  const target = { name, command: [...link.command.argv] };
  try {
    const found = await withSession(options, (inner) => examineLink(inner, target));
    for (const contrast of [...found.conditions.contrasts, ...found.order.contrasts]) {
      contrast.findings = mapStrings(contrast.findings, (text) => runner.unstage(text));
    }
    for (const run of found.trials.runs) run.scope = "link";
    progress.replays += found.trials.runs.length;
    return found;
  } catch (error) {
    if (!(error instanceof BaselineError)) throw error;
    const message = runner.unstage(error.message).split("\n").slice(0, 2).join(": ");
    return `its recorded link cannot be run again (${message})`;
  }
}

/** What `found` says of `artifact`. `about` is added to each finding. */
function resultFor(
  found: Examination,
  artifact: Content,
  about: Pick<Finding, "member" | "step">,
): LinkResult {
  const { trials, baseline, conditions, order } = found;
  // A later step, such as strip, may remove what differs in the linker's output.
  const isFinal = baseline.bytes.length === artifact.bytes.length;
  const contrastsOf = ({ contrasts }: Conclusion) =>
    contrasts.map((contrast) => ({
      ...contrast,
      findings: contrast.findings.map((finding) => (
        { ...finding, member: finding.member ?? about.member, step: about.step }
      )),
    }));
  const races = { ...conditions, contrasts: contrastsOf(conditions), varied: [], skipped: [] };
  return {
    order: { ...order, contrasts: contrastsOf(order) },
    races: isFinal ? races : undefined,
    canonical: baseline.sha256 === artifact.sha256 ? order.canonical : "",
    runs: trials.runs.filter((run) =>
      isFinal ? run !== baseline.record : run.factors.some((name) => name.endsWith("order"))
    ),
  };
}

/** For each artifact, the results of the links that feed it. The copy must be as the baseline left it. */
export async function examineLinks(
  { runner, baseline, tools, untraced }: StartedBuild,
  varied: readonly string[],
): Promise<Map<string, LinkResult[]>> {
  const { directory } = runner.session;
  const vary = varied.filter((name) => /order$|^(rerun|threads)$/.test(name));
  const links = vary.length > 0 ? linksRun(tools ?? []) : [];
  const reason = baseline.trace
    ? "no link that makes it was seen"
    : `its link was not recorded: ${untraced}`;
  const examined = new Map<CapturedLink, Examination | string>();
  const results = new Map<string, LinkResult[]>();
  for (const path of runner.artifacts) {
    const feeding = baseline.trace
      ? linksFeeding(new TracedRun(baseline), path, links)
      : linksWithBytes(baseline.outputs.get(path)!, links);
    const own = feeding.length > 0 ? [] : [withoutLink(varied, reason)];
    for (const { link, step } of feeding) {
      const found = examined.get(link) ?? await examineCaptured(runner, link, vary);
      examined.set(link, found);
      const member = feeding.length > 1 && typeof found !== "string" ? found.link.name : undefined;
      const about = {
        member,
        step: step && withoutValuesInStep(step, runner.subject.environment, directory),
      };
      own.push(
        typeof found === "string"
          ? withoutLink(varied, found)
          : { ...resultFor(found, baseline.outputs.get(path)!, about), link },
      );
    }
    results.set(path, own);
  }
  return results;
}

/** What the builds and the link found together. A fault that both found is listed once. */
export function withLinkResult(build: Conclusion, { order, races }: LinkResult): Conclusion {
  const known = new Set(build.contrasts.flatMap(({ findings }) => findings.map(signatureOf)));
  const contrasts = (races?.contrasts ?? []).filter(({ findings }) =>
    findings.some((finding) => !known.has(signatureOf(finding)))
  );
  const all = contrasts.length > 0 ? combineConclusions(build, { ...races!, contrasts }) : build;
  const whole = combineConclusions(all, order);
  return { ...whole, varied: [...new Set(whole.varied)] };
}
