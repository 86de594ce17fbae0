/** What an experiment on one target yields. These types are saved in reports as they are. */
import type { Explanation, Finding, Unexplained } from "../explain/finding.ts";

/** Best first. */
export const VERDICTS = [
  "reproducible",
  "layout-only",
  "undetermined",
  "order-dependent",
  "unreproducible",
] as const;

export type Verdict = typeof VERDICTS[number];

/** The worst of `verdicts`. */
export function worstVerdict(verdicts: readonly Verdict[]): Verdict {
  return VERDICTS.findLast((verdict) => verdicts.includes(verdict)) ?? "reproducible";
}

/** One link or build that was run. */
export interface Run {
  /** What was varied; empty for the baseline. */
  factors: string[];
  /** Empty if the run failed. */
  sha256: string;
  canonical?: string;
  purpose?: "baseline" | "probe" | "control" | "bisect" | "confirm" | "shrink" | "fix";
  /** Why the run gave no output. */
  failure?: string;
  milliseconds?: number;
}

export interface SkippedFactor {
  factor: string;
  /** Why it could not be varied, and how to enable it. */
  reason: string;
}

export interface TargetResult {
  name: string;
  verdict: Verdict;
  /** Of the baseline. */
  sha256: string;
  /** Of the baseline, with its format version in front; empty if there is none. */
  canonical: string;
  /** What was checked: one link, a whole build, or two given files. */
  scope: "link" | "build" | "files";
  command?: string[];
  /** The output's path, relative to the working directory where it lies below it. */
  output?: string;
  size?: number;
  /** The baseline's sections, so that reports from two machines can be compared. */
  sections?: { name: string; size: number; sha256: string }[];
  /** The factors that were varied. */
  varied: string[];
  runs: Run[];
  skipped: SkippedFactor[];
  basis?: Explanation["basis"];
  findings: Finding[];
  unexplainedBytes: number;
  unexplained: Unexplained[];
  movedSymbols: number;
  milliseconds: number;
}

/** A result, with the bytes behind it. The bytes are not saved. */
export interface Outcome {
  result: TargetResult;
  /** The baseline's output, or the first file. */
  baseline: Uint8Array;
  /** The outputs that differ from the baseline, each with the findings that were read from it. */
  contrasts: { bytes: Uint8Array; findings: Finding[] }[];
}
