/** What to stage for one link. */
import { dirname, isAbsolute, resolve } from "node:path";
import {
  hasOption,
  type LinkCommand,
  pathsInArgument,
  sourcesOf,
  valuesOf,
} from "../../toolchain/mod.ts";
import type { SessionOptions } from "../session.ts";
import { headOf, isWithin, realPathOf, statOf } from "../files.ts";
import { isSystemPath, Manifest, markRelocations, type TreeLimit } from "./manifest.ts";
import { InputFinder } from "./link_inputs.ts";
import { addTree } from "./tree.ts";

/** The most that is copied when it is not known which files a link needs. */
const WHOLE_FOLDER: TreeLimit = { files: 20_000, bytes: 2 ** 29 };

/** A folder of the toolchain is copied up to this size, and past it read in place. */
const TOOL_FOLDER: TreeLimit = { files: 200, bytes: 2 ** 24 };

const SEARCH_VARIABLES = ["LIBRARY_PATH", "CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH"];

export interface LinkManifest {
  manifest: Manifest;
  /** The output's absolute path in the user's tree. */
  output: string;
  /** The inputs in the order of the line, with the libraries found in its own search folders. */
  inputPaths: string[];
}

/** Whether a path that is written to stands for a device or a stream, rather than a file. */
export function isDevice(path: string): boolean {
  return path === "-" || (/^\/(dev|proc)\//.test(path) && !path.startsWith("/dev/shm/"));
}

/** Moves the root up to a parent folder that an option such as `-ffile-prefix-map` names. */
function widenToPrefixMaps(command: LinkCommand, manifest: Manifest): void {
  for (const { option, value } of command.arguments) {
    if (!value || !/prefix-map$|^oso_prefix$/.test(option)) continue;
    const old = value.text.split("=")[0]!;
    if (isAbsolute(old) && isWithin(manifest.root, resolve(old))) manifest.root = resolve(old);
  }
}

/** Adds a toolchain folder. False if it holds the working directory or an output, and is not added. */
function addToolchain(finder: InputFinder, path: string): boolean {
  const { manifest, written } = finder;
  const place = finder.locate(path);
  const real = realPathOf(finder.source(path));
  if (!finder.moves(path) || !real || !statOf(real)?.isDirectory) return true;
  finder.reach(path);
  if ([manifest.directory, ...written].some((output) => isWithin(output, place))) return false;
  if (!addTree(manifest, place, TOOL_FOLDER, undefined, real)) {
    manifest.add(place, { kind: "link", target: real });
  }
  return true;
}

/**
 * Adds a program of the tree. A binary is linked to, so that it finds its own installation. A
 * script is copied, as it may write beside itself, and gives false: what it reads is unknown.
 */
function addProgram(finder: InputFinder, path: string): boolean {
  const source = finder.source(path);
  const real = realPathOf(source);
  if (!path.includes("/") || !finder.moves(path) || !real) return true;
  if (headOf(source, 2) === "#!") {
    finder.addFile(path);
    return false;
  }
  finder.reach(path);
  finder.manifest.add(finder.locate(path), { kind: "link", target: real });
  return true;
}

/**
 * Lists what to stage for `command`. With `whole`, or where a script is involved, all of the
 * working directory is staged as well, unless it is very large.
 */
export function linkManifest(
  command: LinkCommand,
  directory: string,
  options: SessionOptions,
  whole: boolean,
  root: string = directory,
): LinkManifest {
  const manifest = new Manifest(directory, resolve(options.directory));
  manifest.root = root;
  const written = new Set<string>();
  const finder = new InputFinder(manifest, written);
  const outputs = [command.output, ...valuesOf(command, "output", "side-output")]
    .filter((path) => !isDevice(path));
  const inputs = valuesOf(command, "input");
  const folders = [
    ...valuesOf(command, "search").flatMap((path) => path.split(":")),
    ...SEARCH_VARIABLES.flatMap((name) => options.environment[name]?.split(":") ?? []),
  ].map((path) => path.replace(/^\$\{?ORIGIN\}?/, () => dirname(command.output)));

  for (const argument of command.arguments) {
    // A search folder may not exist, or only be a run path, so it does not move the root.
    if (argument.role !== "search") pathsInArgument(argument).forEach((p) => finder.reach(p));
  }
  widenToPrefixMaps(command, manifest);
  // These tools record the times of their inputs, or write beside them.
  const ownsInputs = command.flavor === "ar" || command.flavor === "macho" ||
    command.arguments.some(({ words }) => /save-temps|emit-(imports|index)/.test(words[0]!.text)) ||
    hasOption(command, "thinlto-index-only");
  const movable = inputs.filter((path) => command.flavor === "ar" || !isSystemPath(path));
  for (const path of [...outputs, ...(ownsInputs ? movable : [])]) {
    if (!finder.moves(path)) manifest.outside.add(path);
  }
  for (const path of outputs) {
    // As in `ld -r -o a.o a.o b.o`, a file can be both.
    if (!inputs.includes(path)) written.add(finder.locate(path));
    if (statOf(dirname(finder.source(path)))?.isDirectory) {
      manifest.add(dirname(finder.locate(path)), { kind: "folder" });
    }
    finder.addFolder(path);
  }

  const known = [
    ...valuesOf(command, "toolchain").map((path) => addToolchain(finder, path)),
    ...[0, command.tool.index].map((at) => addProgram(finder, command.argv[at]!)),
  ].every(Boolean);
  for (const folder of folders) if (folder) finder.addSearchFolder(folder);
  for (const word of command.argv.slice(1, command.tool.index)) finder.addFile(word);

  const sources = new Set(sourcesOf(command));
  const inputPaths: string[] = [];
  for (const argument of command.arguments) {
    const { role, value, option } = argument;
    if (!value || role === "output" || role === "side-output") continue;
    const isSource = sources.has(argument) || option === "include" || option === "imacros";
    const library = role === "library" ? finder.addLibrary(value.text) : undefined;
    if (library || role === "input") inputPaths.push(library ?? value.text);
    for (const path of role === "library" ? [] : pathsInArgument(argument)) {
      finder.addFile(path, isSource);
      if (role !== "input" || command.flavor === "coff") finder.addNamed(path);
    }
  }

  // Which absolute paths move depends on the root, so start again if the root has changed.
  if (manifest.root !== root) {
    return linkManifest(command, directory, options, whole, manifest.root);
  }
  if (whole || !known || command.tool.hasWrapper) {
    const skip = (path: string) =>
      written.has(path) || path === options.reportDirectory || path.endsWith("/.git/objects");
    addTree(manifest, directory, WHOLE_FOLDER, skip);
    markRelocations(manifest);
  }
  return { manifest, output: finder.locate(command.output), inputPaths };
}
