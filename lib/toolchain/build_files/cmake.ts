/** Finds the call in a CMake list that a command comes from. */
import { basename, dirname, join, resolve } from "node:path/posix";
import { findTool } from "../programs.ts";
import type { Location, Query, ReadFile } from "./model.ts";
import { agreedLocation, ANY, bestMatches, type Candidate } from "./template.ts";

interface Call extends Location {
  /** In lower case. */
  name: string;
  /** Without quotes. */
  words: { text: string; line: number }[];
}

const TOKEN = /#?\[(=*)\[[^]*?\]\1\]|#.*|[()\n]|(?:"(?:\\[^]|[^"\\])*"|\\.|[^\s()#"\\])+/g;

/** The words that end the arguments of a `COMMAND`. */
const KEYWORD = new RegExp(
  "^(COMMAND\\w*|(MAIN_|IMPLICIT_)?DEPEND(S|ENCY)|BYPRODUCTS|WORKING_DIRECTORY|COMMENT|DEPFILE|" +
    "JOB_POOL|VERBATIM|APPEND|USES_TERMINAL|SOURCES|TIMEOUT|ENCODING|" +
    "(RESULTS?|OUTPUT|ERROR|INPUT|ECHO)(_[A-Z_]+)?)$",
);

function callsIn(path: string, text: string): Call[] {
  const calls: Call[] = [];
  let [line, depth, name] = [1, 0, ""];
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === "(" && depth++ === 0) calls.push({ path, line, name, words: [] });
    else if (token === ")") depth = Math.max(depth - 1, 0);
    else if (!/^[#(\n]/.test(token)) {
      if (depth === 0) name = token.toLowerCase();
      else calls.at(-1)!.words.push({ text: token.replaceAll('"', ""), line });
    }
    line += token.split("\n").length - 1;
  }
  return calls;
}

/** Expands the variables that `calls` set only once. Others, and generator expressions, are unknown. */
function expanderOf(calls: readonly Call[]): (text: string, path: string) => string {
  const assignments = Map.groupBy(
    calls.filter(({ name }) => /^(set|list|string|foreach)$/.test(name)),
    ({ name, words }) => words[name === "list" || name === "string" ? 1 : 0]?.text,
  );
  const projects = calls.filter(({ name }) => name === "project");
  const valueOf = (name: string, path: string) => {
    if (name === "CMAKE_COMMAND") return `${ANY}cmake`;
    if (name === "PROJECT_NAME") {
      const own = projects.length === 1 ? projects[0] : projects.find((call) => call.path === path);
      return own?.words[0]?.text ?? ANY;
    }
    const [only, other] = assignments.get(name) ?? [];
    const words = only?.words.slice(1).map(({ text }) => text) ?? [];
    return only?.name === "set" && !other && !words.includes("CACHE") ? words.join(" ") : ANY;
  };
  return (text, path) =>
    text.replace(/\$\{(\w+)\}/g, (_, name) => valueOf(name, path))
      .replace(/\$(ENV)?\{.*\}|\$<.*>/gs, ANY);
}

/** Each `COMMAND` of `call`, split at the operators of the shell. */
function commandsOf(call: Call, expand: (text: string, path: string) => string): Candidate[] {
  const commands: Candidate[] = [];
  let open: Candidate | undefined;
  let isInCommand = false;
  for (const { text, line } of call.words) {
    if (KEYWORD.test(text)) isInCommand = text === "COMMAND";
    if (text === "COMMAND" || (isInCommand && /^(&&|\|\|?)$/.test(text))) {
      // CMake puts a path in place of the name of a target.
      commands.push(open = { path: call.path, line, template: ANY });
    } else if (!isInCommand || /^\d?[<>]/.test(text)) open = undefined;
    else if (open && text !== "ARGS") open.template += `${expand(text, call.path)} `;
  }
  return commands;
}

/** Where the lists at `paths` have the command, or else declare `target`. */
function locateInLists(query: Query, paths: readonly string[], target?: string) {
  const calls = [...new Set(paths)].flatMap((path) => callsIn(path, query.readFile(path) ?? ""));
  const expand = expanderOf(calls);
  const runs = /^cmake/.test(basename(query.runner.argv[0] ?? ""))
    ? /^execute_process$/
    : /^add_custom_(command|target)$/;
  const commands = calls.filter(({ name }) => runs.test(name))
    .flatMap((call) => commandsOf(call, expand));
  for (const texts of query.spellings) {
    const matches = bestMatches(commands, texts);
    if (matches.length > 0) return agreedLocation(matches);
  }
  const declarations = calls.filter(({ name, words, path }) =>
    /^add_(executable|library|custom_target)$/.test(name) &&
    expand(words[0]?.text ?? "", path) === target
  );
  const found = agreedLocation(declarations);
  // A custom command that was not found is somewhere else than the declaration of its target.
  const isOfTarget = findTool(query.command.argv).kind !== "unknown" ||
    declarations[0]?.name === "add_custom_target";
  return found && (isOfTarget ? found : { path: found.path });
}

function isOfProject(path: string): boolean {
  return /(\/CMakeLists\.txt|\.cmake)$/.test(path) &&
    !/\/(CMakeFiles|share\/cmake[^/]*|lib[^/]*\/([^/]+\/)?cmake\/[^/]+)\//.test(path);
}

/** The list at `path`, and those that it adds or includes by a plain name. */
function listsFrom(path: string, readFile: ReadFile, found = new Set<string>()): Set<string> {
  const text = found.has(path) ? undefined : readFile(path);
  if (text === undefined) return found;
  found.add(path);
  for (const { name, words } of callsIn(path, text)) {
    const named = words[0]?.text.replace(/^\$\{CMAKE_CURRENT_\w+_DIR\}\//, "") ?? "";
    const next = resolve(dirname(path), named);
    if (name === "add_subdirectory") listsFrom(join(next, "CMakeLists.txt"), readFile, found);
    if (name === "include") listsFrom(next, readFile, found);
  }
  return found;
}

/** For a command of the build that CMake generated in `directory`, which is a part of `target`. */
export function locateInCMake(
  query: Query,
  directory: string,
  target?: string,
): Location | undefined {
  const read = (name: string) => query.readFile(join(directory, name)) ?? "";
  const home = /^CMAKE_HOME_DIRECTORY:\w+=(.*)$/m.exec(read("CMakeCache.txt"))?.[1];
  if (!home) return undefined;
  const top = join(home, "CMakeLists.txt");
  // Both generators list the files whose change makes CMake run again.
  const listed = [
    ...Array.from(read("CMakeFiles/Makefile.cmake").matchAll(/^ +"(.*)"$/gm), (match) => match[1]!),
    ...(/: RERUN_CMAKE (.*)/.exec(read("build.ninja"))?.[1] ?? "").split(/(?<!\$) /)
      .map((name) => name.replace(/\$(.)/g, "$1")),
  ].map((name) => resolve(directory, name)).filter(isOfProject);
  return locateInLists(query, [...listsFrom(top, query.readFile), ...listed], target) ??
    { path: top };
}

/** For a command that CMake itself runs, as it configures a project or runs a script. */
export function locateInCMakeRun(query: Query): Location | undefined {
  const { runner: { argv, directory, reads = [] }, readFile } = query;
  const named = argv.slice(1).map((word) => resolve(directory, word.replace(/^-[SP]/, "")))
    .map((path) => path.endsWith(".cmake") ? path : join(path, "CMakeLists.txt"))
    .flatMap((path) => [...listsFrom(path, readFile)]);
  return locateInLists(query, [...named, ...reads.map(({ path }) => path).filter(isOfProject)]);
}
