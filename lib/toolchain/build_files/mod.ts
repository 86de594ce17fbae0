/** Finds where a command that a build ran is written. It gives no line rather than a wrong one. */
import { basename, dirname, join, relative, resolve } from "node:path/posix";
import { locateInCMakeRun } from "./cmake.ts";
import { locateInMake } from "./make.ts";
import { locateInMeson } from "./meson.ts";
import type { Location, Query, RanCommand, ReadFile } from "./model.ts";
import { locateInNinja } from "./ninja.ts";
import { locateInScript } from "./shell_script.ts";
import { agreedLocation, lineAt } from "./template.ts";

export { targetsWithRecipe } from "./make_targets.ts";
export type { RanCommand, ReadFile } from "./model.ts";

const SHELL = /^(a|ba|da|k|mk|z)?sh$/;
const INTERPRETER = /^(python|perl|ruby|node|lua|php|tclsh)[\d.]*$/;

/** Scripts that Autotools copy into a project, and that only run the command that they are given. */
const WRAPPER = /^(libtool|depcomp|compile|missing|ylwrap|ar-lib|install-sh)$/;

function programOf({ argv }: RanCommand): string {
  return basename(argv[0] ?? "");
}

/** The text that a shell was given with `-c`. */
function shellText(command: RanCommand): string | undefined {
  if (!SHELL.test(programOf(command))) return undefined;
  const at = command.argv.findIndex((word) => /^-[a-z]*c[a-z]*$/.test(word));
  return at < 0 ? undefined : command.argv.slice(at + 1).find((word) => !word.startsWith("-"));
}

/** The ways in which `command` may have been written. The kernel adds a script's interpreter. */
function spellingsOf(command: RanCommand, readFile: ReadFile): string[] {
  const { argv, directory } = command;
  const text = shellText(command);
  const asScript = [1, 2].filter((at) =>
    argv[0]!.startsWith("/") && argv[at]?.includes("/") &&
    readFile(resolve(directory, argv[at]))?.startsWith("#!")
  ).flatMap((at) => [argv[at]!, basename(argv[at]!)].map((name) => [name, ...argv.slice(at + 1)]));
  return [...text ? [text] : [], ...[argv, ...asScript].map((words) => words.join(" "))];
}

/** The script of the project that `runner` interprets. `top` is the directory of the build. */
function scriptOf(runner: RanCommand, top: string, readFile: ReadFile): string | undefined {
  const words = runner.argv.slice(1);
  const at = words.findIndex((word, i) =>
    !/^[-+]/.test(word) && !/^-\w*o$/.test(words[i - 1] ?? "")
  );
  if (at < 0 || shellText(runner) !== undefined) return undefined;
  const path = resolve(runner.directory, words[at]!);
  const isInstalled = !path.startsWith(`${top}/`) &&
    (/^\/(usr|bin|opt|nix)\/|\/libexec\//.test(path) ||
      runner.environment?.PATH?.split(":").includes(dirname(path)));
  const isOwn = !isInstalled && !WRAPPER.test(basename(path)) && !path.includes("/node_modules/");
  return isOwn && readFile(path) !== undefined ? path : undefined;
}

/** The file at `path`, with a line if only one matches `pattern`. */
function lineMatching(path: string, pattern: string, readFile: ReadFile): Location | undefined {
  const text = readFile(path);
  if (text === undefined) return undefined;
  const matches = [...text.matchAll(new RegExp(pattern, "gm"))];
  return agreedLocation(matches.map(({ index }) => ({ path, line: lineAt(text, index) }))) ??
    { path };
}

/** Where a program in a general language starts a command: in a call, with its name in quotes. */
function locateInProgram(path: string, { command, readFile }: Query): Location | undefined {
  const name = `(?:[\\w/]*/)?${RegExp.escape(programOf(command))}[\\s"'\`]`;
  const call = "Command::new|run|call|check_output|[Pp]open|system|(?:exec|spawn)\\w*";
  return lineMatching(path, `(?:\\b(?:${call})\\s*\\(\\s*\\[?\\s*f?["']|\`)${name}`, readFile);
}

/** The answer if `query.runner` reads commands from files; null if it only passes one on. */
function locateBy(query: Query, top: string): Location | undefined | null {
  const { runner, started, readFile } = query;
  const program = programOf(runner);
  const { CARGO_MANIFEST_DIR: crate, npm_package_json, npm_lifecycle_event, npm_lifecycle_script } =
    started.environment ?? {};
  if (/^(g|gnu|mingw32-)?make$/.test(program)) return locateInMake(query);
  if (/^(ninja(-build)?|samu)$/.test(program)) return locateInNinja(query);
  if (program === "cmake" && runner.argv[1] !== "-E") return locateInCMakeRun(query);
  if (runner.argv.slice(0, 2).some((word) => /(^|\/)meson(\.py)?$/.test(word))) {
    if (runner.argv.includes("--internal")) return null;
    const read = (runner.reads ?? []).map(({ path }) => path)
      .filter((path) => basename(path) === "meson.build");
    return locateInMeson(query, [...new Set(read)]);
  }
  if (crate && /^build[-_]script[-_]/.test(program)) {
    return locateInProgram(join(crate, "build.rs"), query);
  }
  if (crate && program === "cargo") {
    const name = /^build[-_]script[-_]/.test(programOf(started)) ? "build.rs" : "Cargo.toml";
    return { path: join(crate, name) };
  }
  if (
    npm_package_json && npm_lifecycle_script && shellText(started)?.startsWith(npm_lifecycle_script)
  ) {
    const key = RegExp.escape(JSON.stringify(npm_lifecycle_event ?? ""));
    return lineMatching(npm_package_json, `${key}\\s*:\\s*"`, readFile);
  }
  const isShell = SHELL.test(program);
  const script = (isShell || INTERPRETER.test(program)) && scriptOf(runner, top, readFile);
  if (!script) return null;
  return isShell ? locateInScript(script, query) : locateInProgram(script, query);
}

/**
 * Where `command` is written, as in `Makefile:9`, relative to the directory of the build.
 * `ancestors` are the processes that started it, nearest first, up to the build command. All paths,
 * those given to `readFile` too, are of the copy that the build ran in.
 */
export function locateCommand(
  command: RanCommand,
  ancestors: readonly RanCommand[],
  readFile: ReadFile,
): string | undefined {
  const top = (ancestors.at(-1) ?? command).directory;
  const texts = new Map<string, string | undefined>();
  const readOnce = (path: string) => texts.getOrInsertComputed(path, readFile);
  const spellings: string[][] = [];
  let started = command;
  for (const runner of ancestors) {
    spellings.push(spellingsOf(started, readOnce));
    const found = locateBy({ command, runner, started, spellings, readFile: readOnce }, top);
    if (found === undefined) return undefined;
    if (found) return relative(top, found.path) + (found.line ? `:${found.line}` : "");
    started = runner;
  }
  return undefined;
}
