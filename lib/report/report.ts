/** The report: what one run of linkproof found. It is saved as JSON, as it is. */
import { isAbsolute, join, normalize } from "node:path";
import type { TargetResult, Verdict } from "../experiment/result.ts";
import type { Picture } from "./picture/types.ts";

/** The version of the report's shape. Fields may be added without changing it. */
export const SCHEMA = 1;

/** The outcome of comparing a target with a published artifact or digest. */
export interface Expectation {
  /** The file or digest, as the user gave it. */
  source: string;
  /** The digest that was published. */
  sha256: string;
  /** Whether the baseline has that digest. */
  matches: boolean;
}

/** One target as it is saved. */
export interface ReportTarget extends TargetResult {
  /** Where its command ran, relative to the run's directory; absent if that is the same. */
  directory?: string;
  /**
   * What the dashboard draws, so that it needs no binaries.
   * @ignore
   */
  pictures?: Picture[];
  /** Set if no artifacts were named, and this is one of the build's final outputs. */
  finalOutput?: boolean;
  /** How it compares with what was published, if that was asked. */
  expected?: Expectation;
  /** Why the target could not be run. Its verdict is then `undetermined`, and it has no digest. */
  trouble?: string;
}

/** The path of a target's output, from the run's directory. */
export function outputPath({ directory = ".", output, name }: ReportTarget): string {
  const path = output ?? name;
  return isAbsolute(path) ? normalize(path) : join(directory, path);
}

/** The part of a list of targets that one machine ran. */
export interface Shard {
  /** Counted from 1. */
  index: number;
  /** How many shards there are. */
  count: number;
  /** A digest of the whole list, which all shards of one run share. */
  plan: string;
}

/** What one run of linkproof found. */
export interface Report {
  /** The version of this shape. */
  schema: typeof SCHEMA;
  /** The worst of the targets' verdicts. Accepted findings do not change it. */
  verdict: Verdict;
  /** Whether the exit status was 0, after `--strict` and accepted findings. */
  passed: boolean;
  /** The command whose findings these are. */
  kind: "verify" | "diff";
  /** The same seed gives the same plan. */
  seed: number;
  /** Whether `layout-only` and `equivalent` fail. */
  strict: boolean;
  /** The version of linkproof that wrote it. */
  version: string;
  /** In ISO 8601, UTC. */
  createdAt: string;
  /** As in `x86_64-unknown-linux-gnu`. */
  platform: string;
  /** How long it took. */
  milliseconds: number;
  /** What `diff` compared, as the user named them. */
  compared?: { before: string; after: string };
  /** The file that `--config` named. */
  config?: string;
  /** Whether the target was the command after `--`, to which only top-level rules apply. */
  commandLine?: boolean;
  /** Present if only a part of the targets was run. */
  shard?: Shard;
  /** Rules of `--allow` that accepted nothing. */
  unusedRules?: string[];
  /** One for each link, artifact or pair of files. */
  targets: ReportTarget[];
}
