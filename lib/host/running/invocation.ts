/** Turns a launch into the process that carries it out in a staged copy. */
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import type { RunHints } from "../../difference/hints.ts";
import {
  joinWords,
  mayRecordCommandLine,
  parseCommand,
  pathReplacer,
  quoteWord,
  replaceWords,
  sourcesOf,
} from "../../toolchain/mod.ts";
import { ownUserName } from "../machine.ts";
import type { Stage } from "../staging/stage.ts";
import { type Tracer, tracerWords } from "../trace/tracer.ts";
import { cacheVariables } from "./caches.ts";
import type { Launch } from "./launch.ts";
import { type View, withView } from "./namespace.ts";
import { isOpaque, type Subject } from "./subject.ts";

/** A longer line goes through a response file, to stay below the system's limit. */
const LONG_LINE = 2 ** 19;
const RESPONSE_FILE = ".linkproof.rsp";

/** Set in every run, or git would write its index. */
const ALWAYS = { GIT_OPTIONAL_LOCKS: "0" };

/** Variables whose paths are never redirected from the user's tree into the copy. */
const NEVER_MOVED = /^(PATH|HOME|\w+_HOME)$/;

export interface Invocation {
  argv: string[];
  directory: string;
  environment: Record<string, string>;
  /** The paths, user, host and time that the tools can see. */
  seen: RunHints;
}

/** `argv`, with its arguments moved to a response file if it is too long. */
function shortened(argv: string[], subject: Subject, directory: string): string[] {
  const start = (subject.command?.tool.index ?? argv.length) + 1;
  if (argv.reduce((sum, word) => sum + word.length + 9, 0) < LONG_LINE) return argv;
  if (start >= argv.length) return argv;
  Deno.writeTextFileSync(join(directory, RESPONSE_FILE), joinWords(argv.slice(start)));
  return [...argv.slice(0, start), `@${RESPONSE_FILE}`];
}

/**
 * Keeps the staged copy's path out of the output where no bind mount hides it. Run paths, and the
 * debug information of sources on the line, get the path of the user's tree.
 */
function withUsualPaths(argv: string[], { command }: Subject, stage: Stage): string[] {
  if (!command || command.tool.hasWrapper) return argv;
  const moved = parseCommand(argv, command.linker);
  const runPaths = moved.arguments.flatMap(({ option, value }) =>
    option === "rpath" && value ? [[value, value.text.replaceAll(stage.top, "")] as const] : []
  );
  const words = replaceWords(argv, runPaths);
  if (sourcesOf(moved).length === 0 || mayRecordCommandLine(moved)) return words;
  // The last matching prefix map wins, so this one goes before those of the user.
  return words.toSpliced(moved.tool.index + 1, 0, `-fdebug-prefix-map=${stage.top}=`);
}

/**
 * The shell line that sets the umask and `LD_PRELOAD`, and then runs the command. Programs that run
 * before it, such as `unshare`, do not load the libraries.
 */
function preamble({ umask, preload }: Launch, inherited: string | undefined): string {
  const libraries = [...preload.libraries, ...(inherited ? [inherited] : [])].join(":");
  const variables: Record<string, string> = preload.libraries.size > 0
    ? { ...preload.variables, LD_PRELOAD: libraries }
    : {};
  return [
    "unset OLDPWD",
    ...(umask === undefined ? [] : [`umask ${umask.toString(8)}`]),
    ...Object.entries(variables).map(([name, value]) => `export ${name}=${quoteWord(value)}`),
    'exec "$@"',
  ].join("; ");
}

/**
 * `launch` with each prefix map that a fix adds for an aliased folder given twice. A tool that runs
 * in that folder sees it resolved. The spelling `/./` keeps the first map from becoming the alias.
 */
function withResolvedMaps(launch: Launch): Launch {
  const twice = (word: string) => {
    const { folder } = launch.aliases?.find(({ folder }) => word.includes(`=${folder}=`)) ?? {};
    return folder ? [word.replace(`=${folder}=`, () => `=/.${folder}=`), word] : [word];
  };
  const rewrites = launch.rewrites?.map((each) => ({
    ...each,
    append: each.append?.flatMap(twice),
  }));
  return { ...launch, rewrites };
}

function clockOf({ clock }: Launch): number {
  if (clock && "frozen" in clock) return clock.frozen;
  return Math.floor(Date.now() / 1000) + (clock?.offset ?? 0);
}

/** How to start `launch` in `stage`. A tracer writes to its `folder`. */
export function invocationOf(
  launch: Launch,
  subject: Subject,
  stage: Stage,
  tracer?: Tracer & { folder: string },
): Invocation {
  const { root, directory: real } = subject.manifest;
  const bound = subject.mount === "bind" && !stage.atOtherPath;
  const { aliases = [] } = launch;
  const alias = aliases.length > 0
    ? pathReplacer(new Map(aliases.map(({ folder, link }) => [folder, link])))
    : (text: string) => text;
  const move = bound ? alias : (text: string) => alias(stage.relocate(text));
  const directory = stage.place(real);
  const shown = bound ? real : directory;

  const environment = Object.fromEntries(
    Object.entries(launch.environment).map(([name, value]) => {
      const moves = name in launch.pinned || (isOpaque(subject) && !NEVER_MOVED.test(name));
      return [name, moves ? move(value) : name === "PATH" ? value : alias(value)];
    }),
  );
  Object.assign(environment, ALWAYS, cacheVariables(environment, subject, stage));
  Object.assign(environment, { PWD: shown, TMPDIR: stage.temporary });

  const view: View = { hostname: launch.hostname, userId: launch.user?.id };
  if (bound) view.mount = { from: stage.place(root), at: root };
  if (subject.mount === "read-only") view.mount = { from: root, at: root, readOnly: true };
  const moved = launch.argv.map(move);
  const words = bound || stage.atOtherPath ? moved : withUsualPaths(moved, subject, stage);
  const command = [
    ...tracer
      ? tracerWords(tracer, withResolvedMaps(launch), {
        folder: tracer.folder,
        staged: bound ? root : dirname(stage.top),
        move,
      })
      : [],
    ...shortened(words, subject, directory),
  ];
  const shell = ["/bin/sh", "-c", preamble(launch, environment.LD_PRELOAD), "sh", ...command];
  return {
    argv: withView([...launch.prefix, ...shell], view, shown),
    directory,
    environment,
    seen: {
      directories: [
        ...new Set([
          ...bound ? [] : [directory, stage.place(root)],
          ...stage.atOtherPath ? [] : [real, root],
        ]),
      ],
      temporary: [stage.temporary],
      toolFolders: [environment.CARGO_HOME, environment.RUSTUP_HOME].flatMap((path) => path || []),
      user: launch.user?.name ?? environment.USER ?? ownUserName(),
      host: launch.hostname ?? hostname(),
      clock: clockOf(launch),
    },
  };
}
