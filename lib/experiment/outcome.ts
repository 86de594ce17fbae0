/** Gathers what the parts of an experiment found into the result for one target. */
import { basename, join, relative } from "node:path";
import { messageOf, UserError } from "../errors.ts";
import type { Explanation, Finding } from "../explain/finding.ts";
import { demangleFindings, isWithin, writeBytes } from "../host/mod.ts";
import { signatureOf } from "./attribution/signatures.ts";
import { heldFolderFindings } from "./factors/held.ts";
import { sectionDigests } from "./section_digests.ts";
import { checkRequired } from "./plan.ts";
import { replayLine } from "./replay.ts";
import type { HeldInput, Outcome, SkippedFactor, Verdict } from "./result.ts";
import type { Sample, Trials } from "./trials.ts";
import { mapStrings, withoutValues } from "./secrets.ts";

/** Findings, with the two runs that they were read from. */
export interface Contrast {
  findings: Finding[];
  before: Sample;
  after: Sample;
}

/** What one part of an experiment found. */
export interface Conclusion extends Partial<Omit<Explanation, "findings">> {
  verdict: Verdict;
  contrasts: Contrast[];
  varied: string[];
  skipped: SkippedFactor[];
  /** Named apart from the settings that are `held` in every run. */
  heldInputs?: HeldInput[];
}

/** Merges findings that have the same signature and fix, and differ only in their factor. */
function mergeAlike(contrasts: Contrast[]): void {
  const first = new Map<string, Finding>();
  for (const contrast of contrasts) {
    contrast.findings = contrast.findings.filter((finding) => {
      if (finding.factors.length !== 1 || finding.factors[0]!.endsWith("order")) return true;
      const { fix, step } = finding;
      const key = JSON.stringify([signatureOf(finding), fix?.text, fix?.verified, step]);
      const known = first.get(key);
      if (known) known.factors = [...new Set([...known.factors, ...finding.factors])];
      else first.set(key, finding);
      return !known;
    });
  }
}

function keep(folder: string, name: string, { bytes, sha256 }: Sample): string {
  const path = join(folder, `${sha256.slice(0, 12)}-${basename(name)}`);
  try {
    writeBytes(path, bytes);
  } catch (error) {
    throw new UserError(`Cannot keep an output at ${path}: ${messageOf(error)}`);
  }
  return path;
}

/**
 * Adds the commands and files that show each finding. It also removes scratch paths and the values
 * of variables, and demangles names.
 */
export async function finishFindings(trials: Trials, contrasts: Contrast[]): Promise<void> {
  const { runner } = trials;
  const { keepDirectory } = runner.session.options;
  mergeAlike(contrasts);
  const complete = contrasts.flatMap(({ findings, before, after }) => {
    const [a, b] = [before.trial.launch, after.trial.launch];
    const replay = {
      before: replayLine(a, b, runner.subject),
      after: replayLine(b, a, runner.subject),
    };
    const kept = keepDirectory === undefined || findings.length === 0 ? undefined : {
      before: keep(keepDirectory, trials.output, before),
      after: keep(keepDirectory, trials.output, after),
    };
    return findings.map((finding) => ({ replay, kept, ...finding }));
  });
  const unstaged = mapStrings(complete, (text) => runner.unstage(text));
  const findings = await demangleFindings(
    withoutValues(unstaged, runner.subject.environment, runner.session.directory),
  );
  for (const contrast of contrasts) {
    contrast.findings = findings.splice(0, contrast.findings.length);
  }
}

/** The outcome for the output of `trials`. The findings of `conclusion` are finished already. */
export function makeOutcome(
  trials: Trials,
  run: { name: string; baseline: Sample; reference: Sample; canonical: string; started: number },
  conclusion: Conclusion,
): Outcome {
  const { session, subject } = trials.runner;
  const { name, baseline, reference, canonical, started } = run;
  const { verdict, contrasts, skipped, basis, unexplained = [], movedSymbols = 0 } = conclusion;
  checkRequired(skipped, session.options);
  const { directory } = subject.manifest;
  const findings = contrasts.flatMap((contrast) => contrast.findings);
  const held = subject.scope === "build"
    ? heldFolderFindings(subject, session.options, baseline.bytes, findings)
    : [];
  findings.push(...held);
  return {
    result: {
      name,
      verdict: held.length > 0 ? "unreproducible" : verdict,
      sha256: baseline.sha256,
      canonical,
      scope: subject.scope,
      command: [...subject.argv],
      output: isWithin(trials.output, directory)
        ? relative(directory, trials.output)
        : trials.output,
      size: baseline.bytes.length,
      sections: sectionDigests(baseline.bytes),
      varied: conclusion.varied,
      runs: trials.runs,
      skipped,
      held: conclusion.heldInputs?.length ? conclusion.heldInputs : undefined,
      basis,
      findings: findings.toSorted((a, b) => b.weight - a.weight),
      unexplainedBytes: unexplained.reduce((sum, { bytes }) => sum + bytes, 0),
      unexplained,
      movedSymbols,
      milliseconds: Math.round(performance.now() - started),
    },
    baseline: reference.bytes,
    contrasts: contrasts
      .filter(({ before, findings }) => before.sha256 === reference.sha256 && findings.length > 0)
      .map(({ after, findings }) => ({ bytes: after.bytes, findings })),
  };
}
