/** Turns a launch into the process that carries it out in a staged copy. */
import { hostname } from "node:os";
import { join } from "node:path";
import type { RunHints } from "../../difference/hints.ts";
import {
  joinWords,
  mayRecordCommandLine,
  parseCommand,
  quoteWord,
  replaceWords,
  sourcesOf,
} from "../../toolchain/mod.ts";
import { ownUserName } from "../machine.ts";
import type { Stage } from "../staging/stage.ts";
import type { Launch } from "./launch.ts";
import { type View, withView } from "./namespace.ts";
import { isOpaque, type Subject } from "./subject.ts";

/** A longer line goes through a response file, to stay below the system's limit. */
const LONG_LINE = 2 ** 19;
const RESPONSE_FILE = ".linkproof.rsp";

/** A compiler cache would answer in the compiler's place, and git would refresh its index. */
const ALWAYS = { CCACHE_DISABLE: "1", SCCACHE_RECACHE: "1", GIT_OPTIONAL_LOCKS: "0" };

/** These keep pointing into the user's tree, if they do. */
const NEVER_MOVED = /^(PATH|HOME|\w+_HOME)$/;

export interface Invocation {
  argv: string[];
  directory: string;
  environment: Record<string, string>;
  /** What the tools see of their circumstances. */
  seen: RunHints;
}

function shortened(argv: string[], subject: Subject, directory: string): string[] {
  const start = (subject.command?.tool.index ?? argv.length) + 1;
  if (argv.reduce((sum, word) => sum + word.length + 9, 0) < LONG_LINE) return argv;
  if (start >= argv.length) return argv;
  Deno.writeTextFileSync(join(directory, RESPONSE_FILE), joinWords(argv.slice(start)));
  return [...argv.slice(0, start), `@${RESPONSE_FILE}`];
}

/**
 * Where the copy cannot be shown at the tree's own path, the commonest ways for that path to reach
 * the output are led back to it: run paths, and debug information for sources on the line.
 */
function withUsualPaths(argv: string[], { command }: Subject, stage: Stage): string[] {
  if (!command || command.tool.hasWrapper) return argv;
  const moved = parseCommand(argv, command.linker);
  const runPaths = moved.arguments.flatMap(({ option, value }) =>
    option === "rpath" && value ? [[value, value.text.replaceAll(stage.top, "")] as const] : []
  );
  const words = replaceWords(argv, runPaths);
  if (sourcesOf(moved).length === 0 || mayRecordCommandLine(moved)) return words;
  // In first place, it yields to the user's own maps.
  return words.toSpliced(moved.tool.index + 1, 0, `-fdebug-prefix-map=${stage.top}=`);
}

/** Set last, so that the libraries load into the command but not into what starts it. */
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

function clockOf({ clock }: Launch): number {
  if (clock && "frozen" in clock) return clock.frozen;
  return Math.floor(Date.now() / 1000) + (clock?.offset ?? 0);
}

/** How to start `launch` in `stage`. */
export function invocationOf(launch: Launch, subject: Subject, stage: Stage): Invocation {
  const { root, directory: real } = subject.manifest;
  const bound = subject.mount === "bind" && !stage.atOtherPath;
  const move = bound ? (text: string) => text : stage.relocate;
  const directory = stage.place(real);
  const shown = bound ? real : directory;

  const environment = Object.fromEntries(
    Object.entries(launch.environment).map(([name, value]) => {
      const moves = name in launch.pinned || (isOpaque(subject) && !NEVER_MOVED.test(name));
      return [name, moves ? move(value) : value];
    }),
  );
  Object.assign(environment, ALWAYS, { PWD: shown, TMPDIR: stage.temporary });

  const view: View = { hostname: launch.hostname, userId: launch.user?.id };
  if (bound) view.mount = { from: stage.place(root), at: root };
  if (subject.mount === "read-only") view.mount = { from: root, at: root, readOnly: true };
  const moved = launch.argv.map(move);
  const words = bound || stage.atOtherPath ? moved : withUsualPaths(moved, subject, stage);
  const command = shortened(words, subject, directory);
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
      user: launch.user?.name ?? environment.USER ?? ownUserName(),
      host: launch.hostname ?? hostname(),
      clock: clockOf(launch),
    },
  };
}
