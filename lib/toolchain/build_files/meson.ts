/** Finds the call in a meson.build that a command comes from. */
import { basename, dirname, join } from "node:path/posix";
import type { Location, Query } from "./model.ts";
import { agreedLocation, lineAt } from "./template.ts";

interface Call extends Location {
  name: string;
  /** The string literals among its arguments, each with the keyword that it follows. */
  strings: { text: string; keyword?: string }[];
}

const TOKEN = /#.*|'''[^]*?'''|'((?:\\.|[^'\\\n])*)'|(\w+)\s*([(:])|[()]/g;
const TARGET = /^(executable|(shared_|static_)?library|both_libraries|shared_module)$/;

function callsIn(path: string, text: string): Call[] {
  const calls: Call[] = [];
  const open: (Call & { keyword?: string })[] = [];
  for (const { 0: token, 1: literal, 2: name = "", index } of text.matchAll(TOKEN)) {
    if (literal !== undefined) {
      for (const { strings, keyword } of open) strings.push({ text: literal, keyword });
    } else if (/^[#']/.test(token)) continue;
    else if (token === ")") open.pop();
    else if (token.endsWith("(")) {
      open.push({ path, line: lineAt(text, index), name, strings: [] });
      calls.push(open.at(-1)!);
    } else if (open.length > 0) open.at(-1)!.keyword = name;
  }
  return calls;
}

/** Whether `call` declares the target that `output` is, or is an object of. */
function makes({ name, strings }: Call, output: string): boolean {
  if (name === "custom_target" || name === "vcs_tag") {
    return strings.some(({ text, keyword }) => keyword === "output" && text === basename(output));
  }
  if (!TARGET.test(name) || !strings[0] || strings[0].keyword) return false;
  const file = /([^/]+)\.p\/.*\.o(bj)?$/.exec(output)?.[1] ?? basename(output);
  const library = /^(?:lib)?(.*)\.(a|so[.\d]*|dll|dylib)$/.exec(file)?.[1];
  return strings[0].text === (name === "executable" ? file.replace(/\.exe$/, "") : library);
}

/** Whether `call` runs `argv` as the project is set up. */
function runs({ name, strings }: Call, argv: readonly string[]): boolean {
  const given = strings.filter(({ keyword }) => !keyword);
  return name === "run_command" && given.length > 0 &&
    given.every(({ text }) => argv.some((word) => word === text || word.endsWith(`/${text}`)));
}

/** The file that declares `output`. The build folder has the subfolders of the source tree. */
function listFor(output: string, [top = "", ...others]: readonly string[]): string | undefined {
  const path = join(dirname(top), dirname(output.replace(/\.p\/.*/, "")), "meson.build");
  return path === top || others.includes(path) ? path : undefined;
}

/** Where the files at `paths` declare `output`, or, without one, run the command themselves. */
export function locateInMeson(
  { started, readFile }: Query,
  paths: readonly string[],
  output?: string,
): Location | undefined {
  const calls = paths.flatMap((path) => callsIn(path, readFile(path) ?? ""))
    .filter((call) => output === undefined ? runs(call, started.argv) : makes(call, output));
  const path = paths.length === 1 ? paths[0] : output && listFor(output, paths);
  return agreedLocation(calls) ?? (path ? { path } : undefined);
}
