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

/** What a reader of build files is asked. */
export interface Query {
  /** The process that is looked for. */
  command: RanCommand;
  /** The program that read the build files, such as make. */
  runner: RanCommand;
  /** The child of `runner` that is `command` or led to it, often a shell. */
  started: RanCommand;
  /** `command` and each of its ancestors up to `started`, each as it may have been written. */
  spellings: string[][];
  readFile: ReadFile;
}
