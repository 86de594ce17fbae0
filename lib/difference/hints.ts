/** What is known about how two files were made. Hints only help to name a cause. */

/** The circumstances of one run, as the tools saw them. */
export interface RunHints {
  /** Absolute directories that the build ran in or below. */
  directories?: readonly string[];
  /** Absolute folders for temporary files. */
  temporary?: readonly string[];
  /** Absolute folders of tools and of the packages that they fetch, such as `CARGO_HOME`. */
  toolFolders?: readonly string[];
  user?: string;
  host?: string;
  /** The time of the run, in seconds since 1970. */
  clock?: number;
}

export interface Hints {
  before?: RunHints;
  after?: RunHints;
}
