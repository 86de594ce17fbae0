/**
 * Compares runs by where and how they differ, rather than by digest. That lets a factor be found
 * even when no two runs are equal, as with a random build id.
 */
import { explainDifference, withoutHash } from "../../difference/mod.ts";
import type { Explanation, Finding } from "../../explain/finding.ts";
import type { Sample } from "../trials.ts";

/** Kinds in which the names of sections or symbols are themselves what changes. */
const NAMELESS = /^(placement|random-section-name|temporary-name|build-id)$/;
/** Kinds that show in any of the members, and whose summary names the field. */
const OF_ALL_MEMBERS = /^(archive-metadata|member-order|compression)$/;
const SYMBOLLESS = /^(entry-order|random-id|symbol)$/;

/** What a finding has in common with the same fault seen in another pair of runs. */
export function signatureOf({ kind, member, section, symbol, field, summary }: Finding): string {
  if (NAMELESS.test(kind)) return kind;
  if (OF_ALL_MEMBERS.test(kind)) return `${kind} ${summary.replace(/ \(\d+ places\)$/, "")}`;
  // The layers of an image are named by their digests, and rustc's objects by a random word.
  member = member?.replace(/[0-9a-f]{64}/g, "").replace(
    /[^!]+/g,
    (name) => withoutHash(name) ?? name,
  );
  const keepsName = !SYMBOLLESS.test(kind) || summary.includes(`${symbol} has another`);
  return [kind, member, section, ...keepsName ? [symbol, field] : []].join("\n");
}

/** A signature without the symbol: noise may hit another symbol of one section in each run. */
export function coarseSignatureOf(finding: Finding): string {
  const { kind, section } = finding;
  if (OF_ALL_MEMBERS.test(kind)) return signatureOf(finding);
  return NAMELESS.test(kind) ? kind : `${kind} ${section}`;
}

/** An explanation of two runs. Its `findings` have no `layout` note. */
export interface RunExplanation extends Explanation {
  /** That note as a fault, if other faults are there too. */
  placement?: Finding;
}

/** A `layout` note is a `placement` fault, since the order of the inputs did not change. */
function withoutNotes(explanation: Explanation): RunExplanation {
  const { faults = [], notes = [] } = Object.groupBy(
    explanation.findings.map(inTermsOfRuns),
    ({ kind }) => kind === "layout" ? "notes" : "faults",
  );
  const placements = notes.map((note) => ({ ...note, kind: "placement", weight: 52 }));
  return faults.length > 0
    ? { ...explanation, findings: faults, placement: placements[0] }
    : { ...explanation, findings: placements };
}

function inTermsOfRuns(finding: Finding): Finding {
  const summary = finding.summary.replace(/ than the other$/, "").replace(
    /the (first|second) (file|archive)/g,
    (_, which) => which === "first" ? "the baseline" : "the other run",
  );
  return { ...finding, summary };
}

const LIKELY_FACTORS: Record<string, string> = {
  "build-path": "path",
  "runpath": "path",
  "timestamp": "clock",
  "host-name": "hostname",
  "user-name": "user",
};

/** The factor that is usually behind a finding of this kind, if there is one. */
export function likelyFactorOf({ kind }: Finding): string | undefined {
  return LIKELY_FACTORS[kind];
}

/** An output, and the run that made it. */
type Output = Pick<Sample, "bytes" | "sha256" | "trial">;

/** Explains each pair of outputs once. */
export class Comparer {
  readonly #known = new Map<string, RunExplanation>();

  explain(before: Output, after: Output): RunExplanation {
    return this.#known.getOrInsertComputed(before.sha256 + after.sha256, () => {
      const hints = { before: before.trial.seen, after: after.trial.seen };
      return withoutNotes(explainDifference(before.bytes, after.bytes, hints));
    });
  }

  signatures(before: Sample, after: Sample): Set<string> {
    return new Set(this.explain(before, after).findings.map(signatureOf));
  }

  /** Whether two runs differ in more than `noise`. Without noise, nothing needs explaining. */
  differ(before: Sample, after: Sample, noise: ReadonlySet<string>): boolean {
    if (noise.size === 0) return before.sha256 !== after.sha256;
    return !this.signatures(before, after).isSubsetOf(noise);
  }
}
