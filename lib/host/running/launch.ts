/** The conditions of one run, and the settings that make them up. */
import type { ExecRewrite } from "../trace/model.ts";

/** How to run a command once. Paths are those of the user's tree; staging moves them. */
export interface Launch {
  argv: readonly string[];
  environment: Record<string, string>;
  /** Variables that a fix sets, or with null removes, whatever the factors do. */
  pinned: Record<string, string | null>;
  /** Programs that start the command, such as `taskset -c 0`. */
  prefix: string[];
  /** Libraries for `LD_PRELOAD`, and the variables that control them. */
  preload: { libraries: Set<string>; variables: Record<string, string> };
  /** Whether to run in the copy that has another path. */
  atOtherPath?: boolean;
  /** Variables whose folder is reached through a link, in arguments and other variables too. */
  aliases?: { name: string; folder: string; link: string }[];
  /** Whether the staged files get other times and modes. */
  shiftMetadata?: boolean;
  /** Whether an earlier output is in place. */
  stale?: boolean;
  /** Whether the command is preceded by removing its output. */
  removesOutput?: boolean;
  umask?: number;
  /** A umask that a fix sets, whatever the factor does. */
  pinnedUmask?: number;
  hostname?: string;
  user?: { id: number; name: string };
  /** A clock that stands still at `frozen`, or runs `offset` ahead; both in seconds. */
  clock?: { frozen: number } | { offset: number };
  /** What the kernel gives as its release and version. It needs the tracer. */
  kernel?: { release: string; version: string };
  /** Whether folders are listed in byte order. */
  sortFolders?: boolean;
  /** Whether folders are listed backwards. */
  reverseFolders?: boolean;
  /** Whether to start only in a later second than any finished run has seen. */
  afterTick?: boolean;
  /** Whether to read the other files that the run writes, such as a link map. */
  collect?: boolean;
  /** Whether to record the processes of a build in `Trial.trace`. It changes nothing that they see. */
  trace?: boolean;
  /** Changes to the processes of a build, which need the tracer. All that match apply, in turn. */
  rewrites?: ExecRewrite[];
  /**
   * The real time, in milliseconds, from which file times move with `clock`; by default the start of
   * the run. A step that is run alone needs it for the inputs that its build wrote.
   */
  writtenSince?: number;
}

/** One change to the conditions of a run. */
export interface Setting {
  /** The factor that it varies; absent if it only holds a factor fixed or collects evidence. */
  factor?: string;
  /** Unique among settings. Runs whose settings have equal ids count as repeats. */
  id: string;
  apply(launch: Launch): void;
}

/** Waits for the wall clock's next second. */
export const AFTER_TICK: Setting = { id: "tick", apply: (launch) => launch.afterTick = true };

/** Records the processes of a build. */
export const TRACE: Setting = { id: "trace", apply: (launch) => launch.trace = true };

/** A setting that gives variables new values, where null removes one, and makes any other `change`. */
export function variablesSetting(
  factor: string,
  variables: Record<string, string | null>,
  change: Partial<Launch> = {},
): Setting {
  return {
    factor,
    id: `${factor} ${JSON.stringify(variables)}`,
    apply: (launch) =>
      Object.assign(launch, change, { environment: withVariables(launch.environment, variables) }),
  };
}

/** `environment` with `variables` set; null removes one. */
export function withVariables(
  environment: Record<string, string>,
  variables: Record<string, string | null>,
): Record<string, string> {
  const entries = Object.entries({ ...environment, ...variables });
  return Object.fromEntries(
    entries.filter((entry): entry is [string, string] => entry[1] !== null),
  );
}

/** The launch of `argv` with `settings` applied in turn. */
export function makeLaunch(
  argv: readonly string[],
  environment: Record<string, string>,
  settings: readonly Setting[],
): Launch {
  const launch: Launch = {
    argv,
    environment: { ...environment },
    pinned: {},
    prefix: [],
    preload: { libraries: new Set(), variables: {} },
  };
  for (const setting of settings) setting.apply(launch);
  launch.environment = withVariables(launch.environment, launch.pinned);
  launch.umask = launch.pinnedUmask ?? launch.umask;
  return launch;
}

/** The factors that `settings` vary. More than a few variables count as `env`. */
export function factorsOf(settings: readonly Setting[]): string[] {
  const names = settings.flatMap(({ factor }) => factor ? [factor] : []);
  const many = names.filter((name) => name.startsWith("env:")).length > 3;
  return [...new Set(names.map((name) => many && name.startsWith("env:") ? "env" : name))];
}
