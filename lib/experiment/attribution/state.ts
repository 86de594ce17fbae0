/** What is known, while a difference is being traced to its causes. */
import type { Finding } from "../../explain/finding.ts";
import type { Setting } from "../../host/mod.ts";
import type { Plan } from "../plan.ts";
import type { Sample, Trials } from "../trials.ts";
import { coarseSignatureOf, Comparer, signatureOf } from "./signatures.ts";

/** Something that changes the output, with two runs that show it. */
export interface Cause {
  /** With their `factors` filled in. */
  findings: Finding[];
  before: Sample;
  after: Sample;
  /** How many runs must agree before a fix counts as verified. */
  runsToConfirm: number;
}

/** A link or step slower than this, like a whole build, is repeated as little as is safe. */
const SLOW_MILLISECONDS = { link: 5000, step: 100 };

export class AttributionState {
  readonly comparer: Comparer = new Comparer();
  /** The signatures of the differences between runs under equal settings. */
  readonly noise: Set<string> = new Set();
  /** By their settings, the runs under equal settings that were compared. */
  readonly series: Map<string, Sample[]> = new Map();
  /** The pairs of runs that the noise was learnt from, each with the key of its series. */
  readonly disagreements: { series: string; before: Sample; after: Sample }[] = [];
  /** Whether runs cost little enough to repeat them freely. */
  readonly cheap: boolean;

  /** `reference` ran under `held`, which all further runs share. */
  constructor(
    readonly trials: Trials,
    readonly plan: Plan,
    readonly held: readonly Setting[],
    readonly reference: Sample,
  ) {
    const { started, ended } = reference.trial;
    const { scope, prepare } = trials.runner.subject;
    const slow = scope === "link" ? SLOW_MILLISECONDS.link : prepare ? SLOW_MILLISECONDS.step : 0;
    this.cheap = ended - started < slow;
  }

  /** Whether `sample` differs from the reference in more than noise. */
  differsFromReference(sample: Sample): boolean {
    return !sample.failure && this.comparer.differ(this.reference, sample, this.noise);
  }

  /** The noise that `findings` do not cover, and that may remain when they are fixed. */
  noiseOutside(findings: readonly Finding[]): Set<string> {
    const places = new Set(
      findings.filter((each) => this.noise.has(signatureOf(each))).map(coarseSignatureOf),
    );
    const noisy = this.disagreements
      .flatMap(({ before, after }) => this.comparer.explain(before, after).findings);
    return new Set(
      noisy.filter((finding) => !places.has(coarseSignatureOf(finding))).map(signatureOf),
    );
  }

  /** Notes runs that had equal settings. Whatever differs among them is noise. */
  noteRepeats(key: string, samples: readonly Sample[]): void {
    const series = [...new Set([...this.series.get(key) ?? [], ...samples])];
    this.series.set(key, series);
    // Explaining a pair is slow, so stop at the first pair that adds no new signature.
    for (const other of othersThan(series[0]!, samples)) {
      const signatures = this.comparer.signatures(series[0]!, other);
      if (signatures.isSubsetOf(this.noise)) break;
      for (const signature of signatures) this.noise.add(signature);
      this.disagreements.push({ series: key, before: series[0]!, after: other });
    }
  }
}

/** How many outputs `samples` gave, for a report. */
export function countOutputs(samples: readonly Sample[]): NonNullable<Finding["race"]> {
  return { distinct: new Set(samples.map(({ sha256 }) => sha256)).size, links: samples.length };
}

/** One sample for each output other than that of `first`. */
function othersThan(first: Sample, samples: readonly Sample[]): Sample[] {
  const seen = new Set([first.sha256]);
  return samples.filter(({ sha256 }) => !seen.has(sha256) && seen.add(sha256));
}
