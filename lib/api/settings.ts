/** What a caller may tell `verify`, and the defaults. */
import { resolve } from "node:path";
import { sha256 } from "../binary/digest.ts";
import type { ExperimentOptions, Progress } from "../experiment/options.ts";
import { ownEnvironment, PROCESSOR_COUNT } from "../host/machine.ts";
import type { AllowRule } from "../report/accept.ts";
import type { Report } from "../report/report.ts";
import { fileName, parseCommand } from "../toolchain/mod.ts";

/** Seconds for one link or build, unless the caller says otherwise. */
export const DEFAULT_TIMEOUT = { link: 600, build: 3600 } as const;

/**
 * Settings for all targets or for one. A target's `skip`, `require`, `declare` and `allow` add to
 * the common ones. Its other settings replace the common ones.
 */
export interface Settings {
  /** The only factors to vary. Default: all but `library-order`. */
  vary?: string[];
  /** Factors to leave alone. */
  skip?: string[];
  /** Factors whose being skipped is an error. */
  require?: string[];
  /** Names of variables that are part of the build, and are held in every run. */
  declare?: string[];
  /** Findings to keep out of `passed`. */
  allow?: AllowRule[];
  /** How many repeats look for a race. */
  runs?: number;
  /** Seconds for one link or build. */
  timeout?: number;
  /** A published SHA-256, checksum list, file or folder that the outputs must equal. */
  expect?: string;
}

/** One link, or one whole build. */
export interface Target extends Settings {
  /** The program and its arguments; no shell reads them. */
  command: string[];
  /**
   * Globs for the files that a whole build makes; an empty list takes its final outputs. Without
   * this key, `command` is a link.
   */
  artifacts?: string[];
  /** Default: the output's file name. */
  name?: string;
  /** Where the command runs, relative to the common directory. */
  directory?: string;
}

/** Options of `verify`. */
export interface VerifyOptions extends Settings {
  /** The links and builds, which run in turn. */
  targets: Target[];
  /**
   * The build that makes the links' inputs. It runs once, in a scratch copy of its directory, and
   * the link targets are verified there.
   */
  build?: Pick<Target, "command" | "directory">;
  /** What relative paths start from. Default: the current directory. */
  directory?: string;
  /** Default: that of this process. */
  environment?: Record<string, string>;
  /** Default: 1. */
  seed?: number;
  /** Links at a time. Default: the number of processors. */
  jobs?: number;
  /** Whether `layout-only` and `equivalent` fail. */
  strict?: boolean;
  /** Runs only every `count`-th target, starting at `index`, which counts from 1. */
  shard?: { index: number; count: number };
  /** A folder that is left out of staged copies. */
  reportDirectory?: string;
  /** Where to leave the two outputs of each finding. */
  keepDirectory?: string;
  /** Aborting ends the child processes, removes the scratch folders and rejects. */
  signal?: AbortSignal;
  /** Called as runs finish. */
  onProgress?: (progress: Progress) => void;
  /**
   * Called before an aborted run rejects, with a report of what it had found, if there is anything.
   * The targets that did not finish are `incomplete`, so the report never passes.
   */
  onStopped?: (report: Report) => void;
}

/** What `target` is called before it has run: by its name, its artifacts or its output. */
export function targetName({ name, command, artifacts }: Target): string {
  const start = command.slice(0, 4).join(" ");
  try {
    return name ??
      (artifacts ? artifacts.join(", ") || start : fileName(parseCommand(command).output));
  } catch {
    return start;
  }
}

/** The options of the experiment on `target`. */
export function experimentOptions(
  common: Omit<VerifyOptions, "targets">,
  target: Omit<Target, "command"> = {},
): ExperimentOptions {
  const root = resolve(common.directory ?? ".");
  const joined = (key: "skip" | "require" | "declare"): string[] => [
    ...new Set([...common[key] ?? [], ...target[key] ?? []]),
  ];
  return {
    directory: resolve(root, target.directory ?? "."),
    environment: common.environment ?? ownEnvironment(),
    declared: joined("declare"),
    seed: common.seed ?? 1,
    jobs: common.jobs ?? PROCESSOR_COUNT,
    timeoutSeconds: target.timeout ?? common.timeout ??
      DEFAULT_TIMEOUT[target.artifacts ? "build" : "link"],
    vary: target.vary ?? common.vary,
    skip: joined("skip"),
    require: joined("require"),
    runs: target.runs ?? common.runs,
    reportDirectory: common.reportDirectory && resolve(root, common.reportDirectory),
    keepDirectory: common.keepDirectory && resolve(root, common.keepDirectory),
    signal: common.signal,
    onProgress: common.onProgress,
  };
}

/** Identifies a list of targets, whichever machine it is run on. */
export function planDigest(targets: readonly Target[]): string {
  return sha256(JSON.stringify(
    targets.map(({ name, directory, command, artifacts }) => [name, directory, command, artifacts]),
  ));
}
