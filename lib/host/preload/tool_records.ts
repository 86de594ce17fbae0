/**
 * Reads the records that record_tools.c writes for each compiler, linker and archiver of a build.
 */
import { dirname, join, resolve } from "node:path";
import { sha256 } from "../../binary/digest.ts";
import {
  expandResponseFiles,
  fileName,
  hasOption,
  type LinkCommand,
  parseCommand,
  TOOL_NAME_PATTERN,
  valuesOf,
} from "../../toolchain/mod.ts";
import type { Setting } from "../running/launch.ts";
import { preload } from "./library.ts";
import { bytesOf, isWithin, listFolder, lstatOf, realPathOf, textOf } from "../files.ts";

/** One run of a tool. Its paths are those of the staged copy. */
export interface ToolRun {
  directory: string;
  argv: string[];
  environment: Record<string, string>;
  /** For each file that it names, by absolute path, a hard link that outlives the file. */
  hardLinks: Map<string, string>;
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

/** The setting under which tools leave records in `folder`, for as long as it exists. */
export function recording(library: string, folder: string): Setting {
  const variables = { LINKPROOF_RECORDS: folder, LINKPROOF_TOOLS: TOOL_NAME_PATTERN };
  return { id: "record", apply: (launch) => preload(launch, library, variables) };
}

/**
 * Ends the recording into `active`, and returns its records, oldest first. The folder is renamed, so
 * later runs can have the same variables and yet record nothing.
 */
export function finishRecording(active: string): ToolRun[] {
  const folder = Deno.makeTempDirSync({ dir: dirname(active), prefix: "recorded-" });
  Deno.renameSync(active, folder);
  return listFolder(folder).map(({ name }) => {
    const fields = (textOf(join(folder, name, "record")) ?? "").split("\0");
    const tagged = (tag: string) => fields.filter((f) => f[0] === tag).map((f) => f.slice(1));
    const directory = tagged("D")[0] ?? "/";
    const variables = tagged("E").map((text) => /^([^=]*)=?(.*)$/s.exec(text)!.slice(1, 3))
      .filter(([name]) => !/^(LD_PRELOAD|LINKPROOF_\w+|FAKETIME\w*)$/.test(name!));
    const hardLinks = tagged("F").map((path, at) =>
      [resolve(directory, path), join(folder, name, String(at))] as const
    );
    const environment = Object.fromEntries(variables);
    return { directory, argv: tagged("A"), environment, hardLinks: new Map(hardLinks) };
  });
}

function asLink(run: ToolRun): CapturedLink[] {
  try {
    const read = (path: string) => {
      const place = resolve(run.directory, path);
      return bytesOf(run.hardLinks.get(place) ?? place);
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

/** The last link or archive command for each output that the build has kept. */
export function linksAmong(runs: readonly ToolRun[]): CapturedLink[] {
  const last = new Map(runs.flatMap(asLink).map((link) => [link.output, link]));
  return [...last.values()].filter(({ output }) => lstatOf(output));
}

/**
 * The link that made the file that `named` is, or leads to by symbolic links: under that name, or one
 * that it was copied from.
 */
export function linkFor(
  links: readonly CapturedLink[],
  named: string,
  digest: string,
): CapturedLink | undefined {
  const path = realPathOf(named) ?? named;
  const size = lstatOf(path)?.size;
  return links.find(({ output }) => realPathOf(output) === path) ??
    links.find(({ output }) =>
      lstatOf(output)?.size === size && sha256(bytesOf(output) ?? "") === digest
    ) ??
    links.findLast(({ output }) => fileName(output) === fileName(path));
}

/** The inputs of `link` that the build has removed since. */
export function vanishedInputs({ command, hardLinks, directory }: CapturedLink): string[] {
  const named = new Set(
    command.arguments.map(({ value }) => value && resolve(directory, value.text)),
  );
  return [...hardLinks.keys()].filter((path) => named.has(path) && !lstatOf(path));
}

/** Puts back the inputs of `link` that the build has removed, if they were inside `scratch`. */
export function restoreInputs(link: CapturedLink, scratch: string): void {
  for (const path of vanishedInputs(link)) {
    if (!isWithin(path, scratch)) continue;
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.linkSync(link.hardLinks.get(path)!, path);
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
