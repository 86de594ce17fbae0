/** What a caller tells an experiment. */

import type { Session, SessionOptions } from "../host/mod.ts";
import type { TargetResult, Verdict } from "./result.ts";

/** How far the work on one target is. */
export interface Progress {
  /** The name of the link or build. */
  target: string;
  /** Links or builds finished so far. */
  runs: number;
  /** As in `trying a fix`. */
  activity: string;
  /** Of a whole build: how often it has run so far. */
  builds?: number;
  /** Of a whole build: how often one of its steps or links has run alone so far. */
  replays?: number;
  /** Present once the verdict is known; the work that remains explains it. */
  verdict?: Verdict;
  /** An estimate of the time that the target still needs. */
  millisecondsLeft?: number;
}

export interface ExperimentOptions extends SessionOptions {
  /** Names of variables that are part of the build, and so are held in every run. */
  declared: string[];
  seed: number;
  /** If given, only these factors are varied. */
  vary?: string[];
  skip: string[];
  /** Factors whose being skipped is an error. */
  require: string[];
  /** How many repeats look for a race; the default depends on the linker. */
  runs?: number;
  onProgress?: (progress: Progress) => void;
  /**
   * Called with all that is known of the target's outputs whenever that grows, first when a
   * difference is seen. A run that is stopped reports the last of these, so they are fit to save.
   */
  onPartial?: (results: TargetResult[]) => void;
}

export type ExperimentSession = Session<ExperimentOptions>;

/** One link, or one run of `ar`. */
export interface LinkTarget {
  /** Default: the output's file name. */
  name?: string;
  command: string[];
}

/** A whole build and the files that it makes. */
export interface BuildTarget {
  command: string[];
  /** Globs, relative to the directory. */
  artifacts: string[];
}
