/** What an experiment on one target yields. These types are saved in reports as they are. */
import type { Explanation, Finding, Unexplained } from "../explain/finding.ts";

/** Best first. */
export const VERDICTS = [
  "reproducible",
  "layout-only",
  "equivalent",
  "undetermined",
  "order-dependent",
  "unreproducible",
] as const;

/** What an experiment says of a target. */
export type Verdict = typeof VERDICTS[number];

/** The worst of `verdicts`. */
export function worstVerdict(verdicts: readonly Verdict[]): Verdict {
  return VERDICTS.findLast((verdict) => verdicts.includes(verdict)) ?? "reproducible";
}

/** One link, build or step of a build that was run. */
export interface Run {
  /** What was varied; empty for the baseline. */
  factors: string[];
  /** Empty if the run failed. */
  sha256: string;
  /** The canonical digest, where it was needed. */
  canonical?: string;
  /** What ran: the whole build, or one step or link of it. Default: the target's scope. */
  scope?: "build" | "step" | "link";
  /** Which part of the experiment asked for it. */
  purpose?: "baseline" | "probe" | "control" | "bisect" | "confirm" | "shrink" | "fix";
  /** Why the run gave no output. */
  failure?: string;
  /** How long the command took. */
  milliseconds?: number;
}

/** A factor that a verdict does not cover. */
export interface SkippedFactor {
  /** As in `hostname`. */
  factor: string;
  /** Why it could not be varied, and how to enable it. */
  reason: string;
  /** Set if it was varied, but the outcome could not be judged. `--strict` fails the target then. */
  unjudged?: boolean;
}

/** An input that the order experiment kept in its place, so that a verdict does not cover moving it. */
export interface HeldInput {
  /** As the command names it. */
  input: string;
  /** Why it was not moved. */
  reason: string;
}

/** What was found out about one output. */
export interface TargetResult {
  /** The output's name, unless the user gave another. */
  name: string;
  /** The worst that any factor brought about. */
  verdict: Verdict;
  /** Of the baseline. */
  sha256: string;
  /** Of the baseline, with its format version in front; empty if there is none. */
  canonical: string;
  /** What was checked: one link, a whole build, or two given files. */
  scope: "link" | "build" | "files";
  /** The link or build, as words. */
  command?: string[];
  /** The output's path, relative to the working directory where it lies below it. */
  output?: string;
  /** Of the baseline, in bytes. */
  size?: number;
  /** The baseline's sections, so that reports from two machines can be compared. */
  sections?: { name: string; size: number; sha256: string }[];
  /** The factors that were varied. */
  varied: string[];
  /** Every link or build that was run. */
  runs: Run[];
  /** How often the whole build ran. The artifacts of one build share these runs. */
  builds?: number;
  /** How often one step or link of a whole build ran alone. */
  replays?: number;
  /** Why the experiment ended early. The target then fails, whatever was found so far. */
  incomplete?: string;
  /** The factors that were not varied. */
  skipped: SkippedFactor[];
  /** The inputs that the order experiment kept in place. */
  held?: HeldInput[];
  /** How sure the findings are; absent if nothing differed. */
  basis?: Explanation["basis"];
  /** Heaviest first. */
  findings: Finding[];
  /** The sum over `unexplained`. */
  unexplainedBytes: number;
  /** What no finding accounts for. */
  unexplained: Unexplained[];
  /** Symbols that changed their address and nothing else. */
  movedSymbols: number;
  /** How long the experiment took. */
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
