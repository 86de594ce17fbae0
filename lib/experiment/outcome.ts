/** Gathers what the parts of an experiment found into the result for one target. */
import { basename, join, relative } from "node:path";
import { messageOf, UserError } from "../errors.ts";
import type { Explanation, Finding } from "../explain/finding.ts";
import { symptomOf } from "./attribution/symptoms.ts";
import { sectionDigests } from "./compare_paths.ts";
import { demangleFindings } from "./demangle.ts";
import { checkRequired } from "./plan.ts";
import { replayLine } from "./replay.ts";
import type { Outcome, SkippedFactor, Verdict } from "./result.ts";
import type { Sample, Trials } from "./running/trials.ts";
import { isWithin } from "./staging/files.ts";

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
}

/** A shorter value is no secret, and would match by accident. */
const SHORTEST_SECRET = 4;

/** `value` with every string in it rewritten. */
export function mapStrings<T>(value: T, rewrite: (text: string) => string): T {
  return JSON.parse(JSON.stringify(value), (_, v) => typeof v === "string" ? rewrite(v) : v);
}

/** Puts `$NAME` for the value of each variable that is to blame, which reports must not hold. */
function withoutValues(
  finding: Finding,
  guilty: readonly (readonly [name: string, value: string])[],
): Finding {
  const { kind, factors, fix, replay, kept, ...rest } = finding;
  let shown = rest;
  for (const [name, value] of guilty) {
    // A difference may take in only a part of the value.
    const parts = [finding, ...finding.sites ?? []].flatMap(({ before }) =>
      factors.includes(`env:${name}`) && before ? [before.replace(/^[…"']+|[…"']+$/g, "")] : []
    );
    const secrets = [value, ...parts.filter((part) => value.includes(part))]
      .filter((secret) => secret.length >= SHORTEST_SECRET);
    shown = mapStrings(
      shown,
      (text) => secrets.reduce((left, secret) => left.replaceAll(secret, () => `$${name}`), text),
    );
  }
  return { kind, factors, ...shown, fix, replay, kept };
}

/** One fault that several factors bring out, and one fix cures, is one finding. */
function mergeAlike(contrasts: Contrast[]): void {
  const first = new Map<string, Finding>();
  for (const contrast of contrasts) {
    contrast.findings = contrast.findings.filter((finding) => {
      if (finding.factors.length > 1 || finding.factors[0]!.endsWith("order")) return true;
      const key = JSON.stringify([symptomOf(finding), finding.fix]);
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
    Deno.mkdirSync(folder, { recursive: true });
    Deno.writeFileSync(path, bytes);
  } catch (error) {
    throw new UserError(`Cannot keep an output at ${path}: ${messageOf(error)}`);
  }
  return path;
}

/** Adds the commands and files that show each finding, and makes it fit for a report. */
export async function finishFindings(trials: Trials, contrasts: Contrast[]): Promise<void> {
  const { bench } = trials;
  const { keepDirectory } = bench.session.options;
  mergeAlike(contrasts);
  const guilty = Object.entries(bench.subject.environment).filter(([name]) =>
    contrasts.some(({ findings }) => findings.some((f) => f.factors.includes(`env:${name}`)))
  );
  const findings = await demangleFindings(contrasts.flatMap(({ findings, before, after }) => {
    const [a, b] = [before.trial.launch, after.trial.launch];
    const replay = {
      before: replayLine(a, b, bench.subject),
      after: replayLine(b, a, bench.subject),
    };
    const kept = keepDirectory === undefined || findings.length === 0 ? undefined : {
      before: keep(keepDirectory, trials.output, before),
      after: keep(keepDirectory, trials.output, after),
    };
    return findings.map((finding) => withoutValues({ replay, kept, ...finding }, guilty));
  }));
  for (const contrast of contrasts) {
    const own = findings.splice(0, contrast.findings.length);
    contrast.findings = mapStrings(own, (text) => bench.unstage(text));
  }
}

/** The outcome for the output of `trials`. The findings of `conclusion` are finished already. */
export function makeOutcome(
  trials: Trials,
  run: { name: string; baseline: Sample; reference: Sample; canonical: string; started: number },
  conclusion: Conclusion,
): Outcome {
  const { session, subject } = trials.bench;
  const { name, baseline, reference, canonical, started } = run;
  const { verdict, contrasts, skipped, basis, unexplained = [], movedSymbols = 0 } = conclusion;
  checkRequired(skipped, session.options);
  const { directory } = subject.layout;
  const findings = contrasts.flatMap((contrast) => contrast.findings);
  return {
    result: {
      name,
      verdict,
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
