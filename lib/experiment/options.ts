/** What a caller tells an experiment. */

/** One step of work, for a progress line. */
export interface Progress {
  /** The name of the link or build. */
  target: string;
  /** Links or builds finished so far. */
  runs: number;
  /** As in `trying a fix`. */
  activity: string;
}

export interface ExperimentOptions {
  /** The absolute directory in which the user would run the command. */
  directory: string;
  /** The caller's environment. */
  environment: Record<string, string>;
  /** Names of variables that are part of the build, and so are held in every run. */
  declared: string[];
  seed: number;
  jobs: number;
  /** For one link or build. */
  timeoutSeconds: number;
  /** If given, only these factors are varied. */
  vary?: string[];
  skip: string[];
  /** Factors whose being skipped is an error. */
  require: string[];
  /** Repeats in the hunt for a race; the default depends on the linker. */
  runs?: number;
  /** The absolute report folder, which is never staged. */
  reportDirectory?: string;
  /** Where to leave the two outputs of each finding. */
  keepDirectory?: string;
  /** Aborting ends the child processes, removes the scratch folders and rejects with the reason. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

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
