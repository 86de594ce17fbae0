/** The compilers, linkers and archivers in a build's trace, and the links among them. */
import { basename, dirname, join, resolve } from "node:path";
import {
  expandResponseFiles,
  hasOption,
  type LinkCommand,
  parseCommand,
  TOOL_NAME_PATTERN,
  valuesOf,
} from "../../toolchain/mod.ts";
import { bytesOf, isWithin, lstatOf, realPathOf, writeBytes } from "../files.ts";
import type { BuildTrace, TracedProcess } from "./model.ts";

/** One run of a tool. Its paths are those of the staged copy. */
export interface ToolRun extends Pick<TracedProcess, "directory" | "argv" | "environment"> {
  /** A file that it or its children read, as it was then, if the build wrote or removed it. */
  keptInput(path: string): (() => Uint8Array) | undefined;
}

/** A run that links or archives. */
export interface CapturedLink extends ToolRun {
  /** With response files expanded. */
  command: LinkCommand;
  /** Absolute. */
  output: string;
}

/** Outputs of the test links with which CMake, Meson and Autoconf check the compiler. */
const CONFIGURE_CHECK =
  /\/(CMakeFiles\/(CMake(Tmp|Scratch)|\d[\d.]*)|meson-private)\/|\/conftest[^/]*$/;

const TOOL_NAME = new RegExp(TOOL_NAME_PATTERN);

/** Whether `argv` starts a known compiler, linker or archiver. */
export function isToolRun(argv: readonly string[]): boolean {
  return argv.length > 1 && TOOL_NAME.test(basename(argv[0]!));
}

function withDescendants(process: TracedProcess): TracedProcess[] {
  const all = [process];
  for (const each of all) for (const child of each.children) all.push(child);
  return all;
}

/** The runs of known tools, oldest first. The programs that such a tool starts are left out. */
export function toolsIn(trace: BuildTrace): ToolRun[] {
  const covered = new Set<TracedProcess>();
  return trace.processes.flatMap((process) => {
    const { directory, argv, environment } = process;
    if (covered.has(process) || !isToolRun(argv)) return [];
    const family = withDescendants(process);
    for (const each of family) covered.add(each);
    const kept = family.flatMap(({ reads }) => reads.filter(({ content }) => content));
    const contents = new Map(kept.reverse().map(({ path, content }) => [path, content]));
    const keptInput = (path: string) => {
      const content = contents.get(path) ??
        contents.get(join(realPathOf(dirname(path)) ?? "", basename(path)));
      return content && (() => trace.contentOf(content));
    };
    return [{ directory, argv, environment, keptInput }];
  });
}

function asLink(run: ToolRun): CapturedLink[] {
  try {
    const read = (path: string) => {
      const place = resolve(run.directory, path);
      return run.keptInput(place)?.() ?? bytesOf(place);
    };
    const command = parseCommand(expandResponseFiles(run.argv, read));
    const compiles = command.tool.kind === "driver" &&
      command.arguments.some((argument) =>
        !argument.forwarded && /^(c|S|E|M|MM|fsyntax-only)$/.test(argument.option)
      );
    const output = resolve(run.directory, command.output);
    const linksNothing = valuesOf(command, "input").length === 0 || hasOption(command, "version");
    return compiles || linksNothing || CONFIGURE_CHECK.test(output)
      ? []
      : [{ ...run, command, output }];
  } catch {
    // The command makes no output, as `ar t` does not.
    return [];
  }
}

/** The link and archive commands among `runs`. */
export function linksRun(runs: readonly ToolRun[]): CapturedLink[] {
  return runs.flatMap(asLink);
}

/** The last link or archive command for each output that the build has kept. */
export function linksAmong(runs: readonly ToolRun[]): CapturedLink[] {
  const last = new Map(linksRun(runs).map((link) => [link.output, link]));
  return [...last.values()].filter(({ output }) => lstatOf(output));
}

/** The inputs of `link` that the build has removed since. */
export function vanishedInputs({ command, keptInput, directory }: CapturedLink): string[] {
  const inputs = new Set(valuesOf(command, "input").map((path) => resolve(directory, path)));
  const named = command.arguments.flatMap(({ value }) =>
    value ? resolve(directory, value.text) : []
  );
  return [...new Set(named)].filter((path) =>
    (inputs.has(path) || keptInput(path)) && !lstatOf(path)
  );
}

/** Puts back the inputs of `link` that the build has removed, if they were inside `scratch`. */
export function restoreInputs(link: CapturedLink, scratch: string): void {
  for (const path of vanishedInputs(link)) {
    const kept = link.keptInput(path);
    if (kept && isWithin(path, scratch)) writeBytes(path, kept());
  }
}

/** The compilers that the build called, by the names that it used. */
export function compilersAmong(runs: readonly ToolRun[]): { c?: string; cxx?: string } {
  const names = runs.map(({ argv }) => argv[0] ?? "");
  return {
    c: names.find((name) => /(cc|clang)(-[\w.]+)?$/.test(name)),
    cxx: names.find((name) => name.includes("++")),
  };
}
