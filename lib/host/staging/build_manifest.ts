/**
 * What to stage for a whole build: the tree, but in a state that makes the build do its work.
 * What an earlier build is known to have made is left out. What it may have made is kept and dated
 * back, so that a rule for it runs again while a prebuilt file without a rule stays usable.
 */
import { basename, dirname, extname, join, resolve } from "node:path";
import { UserError } from "../../errors.ts";
import type { Session } from "../session.ts";
import { headOf, textOf } from "../files.ts";
import { filesOf, Manifest, markRelocations, type TreeLimit } from "./manifest.ts";
import { addTree } from "./tree.ts";

const SOURCE_TREE: TreeLimit = { files: 500_000, bytes: 2 ** 34 };

/** A modification time in 1985, which make takes for older than any source. */
export const BACKDATED = 473_385_600_000;

const COMPILED = /\.(o|obj|lo|a|lib|rlib|so[.\d]*|dll|dylib|gch|pch|exe|elf|wasm)$/;
/** Folders of the test programs with which CMake and Meson check the compiler. */
const CONFIGURE_CHECK = /\/(CMakeFiles\/\d[\d.]*|meson-private)\//;
const SOURCE = /\.(c|cc|cpp|cxx|m|mm|s|S|asm|rs|f|f90|zig)$/;

/** Files in which configuring a build writes down where the tree is. */
const BUILD_FILE =
  /(\/CMakeFiles\/.*\.(txt|rsp|json)|[Mm]akefile\d?|\.(mk|make|mak|ninja|cmake|d|la|sh)|\/(CMakeCache\.txt|config\.status|libtool))$/;

/** The whole working directory, as it is. */
export function treeManifest({ directory, options }: Session): Manifest {
  const manifest = new Manifest(directory, resolve(options.directory));
  const stores: string[] = [];
  const skip = (path: string) => {
    if (path.endsWith("/.git/objects")) return stores.push(path) > 0;
    return path === options.reportDirectory || path === options.keepDirectory;
  };
  if (!addTree(manifest, directory, SOURCE_TREE, skip)) {
    throw new UserError(
      `Cannot stage ${directory}: the limit is ${SOURCE_TREE.files} files and ${
        SOURCE_TREE.bytes / 2 ** 30
      } GiB`,
    );
  }
  // git reads the history where it is, and writes any new object in the copy.
  for (const store of stores) {
    const source = new TextEncoder().encode(`${store}\n`);
    manifest.add(join(store, "info/alternates"), {
      kind: "file",
      source,
      mode: 0o644,
      modified: BACKDATED,
    });
  }
  markRelocations(manifest, (path) => BUILD_FILE.test(path));
  return manifest;
}

/** The objects, libraries and programs in `manifest`. */
export function compiledFiles(manifest: Manifest): string[] {
  const isProgram = (path: string, mode: number) => mode & 0o100 && headOf(path, 4) === "\x7fELF";
  return filesOf(manifest)
    .filter(([path, { mode }]) =>
      !CONFIGURE_CHECK.test(path) && (COMPILED.test(path) || isProgram(path, mode))
    )
    .map(([path]) => path);
}

/** Dates back the files at `paths`. */
export function backdate(manifest: Manifest, paths: readonly string[]): void {
  for (const path of paths) {
    const entry = manifest.entries.get(path);
    if (entry?.kind === "file") entry.modified = BACKDATED;
  }
}

/** Cargo's target folders, Ninja's outputs, and objects that have a source of their name. */
export function recordedProducts(manifest: Manifest): string[] {
  const paths = filesOf(manifest).map(([path]) => path);
  const stem = (path: string) => basename(path, extname(path));
  const sources = new Set(
    paths.filter(isSource)
      .flatMap((path) => [stem(path), basename(path)]),
  );
  return paths.flatMap((path) => {
    const [folder, name] = [dirname(path), basename(path)];
    if (name === ".rustc_info.json" || name === ".cargo-lock") {
      return folder === manifest.directory ? [] : [folder];
    }
    if (name !== ".ninja_log") {
      return /\.(o|obj|lo)$/.test(name) && sources.has(stem(path)) ? [path] : [];
    }
    const outputs = (textOf(path) ?? "").split("\n").flatMap((line) => line.split("\t")[3] ?? []);
    const made = outputs.map((output) => resolve(folder, output)).filter((output) =>
      manifest.entries.get(output)?.kind === "file" && !BUILD_FILE.test(output)
    );
    return [path, join(folder, ".ninja_deps"), ...made];
  });
}

/** Whether `path` is named as a compiler's input is. */
export function isSource(path: string): boolean {
  return SOURCE.test(path);
}

/** Whether `path` describes the build, and so must stay although a rule may make it. */
export function isBuildFile(path: string): boolean {
  return BUILD_FILE.test(path) ||
    /\/(configure|[^/]*\.(in|m4|am|ac)|config\.h|stamp-h\d*)$/.test(path);
}
