/** What is known of a command that a build ran, and of the text that it may come from. */

/** A process of a build. A traced process is one. */
export interface RanCommand {
  argv: readonly string[];
  /** Absolute. */
  directory: string;
  environment?: Readonly<Record<string, string>>;
  /** The files that it read, by absolute path. */
  reads?: readonly { path: string }[];
  writes?: readonly { path: string }[];
}

/** The text of the file at an absolute path; undefined if there is none. */
export type ReadFile = (path: string) => string | undefined;

/** Where a command is written. `line` counts from 1, and is absent if it is not certain. */
export interface Location {
  path: string;
  line?: number;
}
