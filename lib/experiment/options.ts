/** What a caller tells an experiment. */

import type { Session, SessionOptions } from "../host/mod.ts";

/** One step of work, for a progress line. */
export interface Progress {
  /** The name of the link or build. */
  target: string;
  /** Links or builds finished so far. */
  runs: number;
  /** As in `trying a fix`. */
  activity: string;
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
