/**
 * Finds the files that one link reads, without running it: those that the command names, the
 * libraries in its search folders, and what these refer to in turn (members of thin archives,
 * headers, the inputs of linker scripts). A build folder can be huge, so only these are staged.
 */
import { dirname, isAbsolute, join, resolve } from "node:path";
import { readArchive } from "../../binary/ar/mod.ts";
import {
  IMPLICIT_FILE,
  includedFiles,
  libraryFileNames,
  scriptSearchFolders,
  wordsOfScript,
} from "../../toolchain/mod.ts";
import {
  bytesOf,
  commonFolder,
  headOf,
  isWithin,
  listFolder,
  pathFrom,
  statOf,
  textOf,
} from "../files.ts";
import { isSystemPath, type Manifest } from "./manifest.ts";

const HEAD_SIZE = 64;
const MAX_TEXT_SIZE = 2 ** 26;
const THIN_MAGIC = "!<thin>\n";

/** Collects the inputs of a link in a manifest. Paths are taken as the command spells them. */
export class InputFinder {
  readonly #folders: string[] = [];
  readonly #listings = new Map<string, Set<string>>();
  readonly #seen = new Set<string>();

  /** `written` holds the absolute paths of the outputs, which are never inputs. */
  constructor(readonly manifest: Manifest, readonly written: ReadonlySet<string>) {}

  /** `path` in a form that the system resolves as the linker would, through links and `..`. */
  source(path: string): string {
    return pathFrom(this.manifest.directory, path);
  }

  /** Whether `path` is looked for in the staged copy, rather than where it is. */
  moves(path: string): boolean {
    if (!isAbsolute(path) || this.manifest.outside.has(path)) return true;
    return this.manifest.prefixes.some((prefix) => isWithin(path, prefix));
  }

  /** The absolute path under which the manifest lists `path`. */
  locate(path: string): string {
    const { alias, directory } = this.manifest;
    return resolve(directory, isWithin(path, alias) ? directory + path.slice(alias.length) : path);
  }

  /** Adds the folders that `path` passes through, and moves the root up if `..` leaves it. */
  reach(path: string): void {
    if (!path.includes("..")) return;
    const { manifest } = this;
    let at = isAbsolute(path) ? "/" : manifest.directory;
    for (const part of path.split("/")) {
      const here = this.locate(at);
      at = join(at, part);
      if (part !== "..") continue;
      if (statOf(here)?.isDirectory) manifest.add(here, { kind: "folder" });
      if (isWithin(here, manifest.root)) manifest.root = commonFolder(manifest.root, dirname(here));
    }
  }

  /** Adds a folder, empty, if there is one at `path`. */
  addFolder(path: string): void {
    if (!this.moves(path) || !statOf(this.source(path))?.isDirectory) return;
    this.reach(path);
    this.manifest.add(this.locate(path), { kind: "folder" });
  }

  /** Adds a folder to those in which names are looked up. */
  addSearchFolder(path: string): void {
    if (this.#folders.includes(path) || isSystemPath(path)) return;
    this.#folders.push(path);
    this.addFolder(path);
    for (const name of this.#list(path)) {
      if (IMPLICIT_FILE.test(name)) this.addFile(`${path}/${name}`);
    }
  }

  /** Adds every file that `-l<name>` may stand for, and returns the first. */
  addLibrary(name: string): string | undefined {
    const found = this.#lookUp(libraryFileNames(name), this.#folders);
    for (const path of found) this.addFile(path);
    return found[0];
  }

  /** Adds the files called `name` here or in a search folder. */
  addNamed(name: string): void {
    for (const path of this.#lookUp([name], [".", ...this.#folders])) this.addFile(path);
  }

  /** Adds the file at `path`, if there is one, and whatever it refers to. */
  addFile(path: string, isSource = false): void {
    const place = this.locate(path);
    const source = this.source(path);
    const moves = this.moves(path);
    if (this.written.has(place) || (!moves && isSystemPath(place))) return;
    const info = statOf(source);
    if (!info?.isFile) return;
    if (moves) {
      this.reach(path);
      this.manifest.addFile(place, source, info);
    }
    if (this.#seen.has(`${place} ${moves}`)) return;
    this.#seen.add(`${place} ${moves}`);

    const head = headOf(source, HEAD_SIZE) ?? "";
    if (head.startsWith(THIN_MAGIC)) this.#addMembers(path);
    else if (!head.includes("\0") && !head.startsWith("!<") && info.size <= MAX_TEXT_SIZE) {
      this.#addReferences(path, textOf(source) ?? "", isSource);
    }
  }

  #addMembers(path: string): void {
    try {
      for (const { name } of readArchive(bytesOf(this.source(path))!).members) {
        this.addFile(pathFrom(dirname(path), name));
      }
    } catch {
      // The linker says what is wrong with a damaged archive.
    }
  }

  #addReferences(path: string, text: string, isSource: boolean): void {
    if (!isSource) { for (const folder of scriptSearchFolders(text)) this.addSearchFolder(folder); }
    const names = isSource ? includedFiles(text) : wordsOfScript(text);
    for (const found of this.#lookUp(names, [dirname(path), ".", ...this.#folders])) {
      this.addFile(found, isSource);
    }
  }

  /** Scripts hold many words that are no files; a folder's listing rules most out at no cost. */
  #lookUp(names: readonly string[], folders: readonly string[]): string[] {
    const relative = [...new Set(folders)].flatMap((folder) =>
      names.filter((name) => /^\.\.?\//.test(name) || this.#list(folder).has(name.split("/")[0]!))
        .map((name) => folder === "." ? name : `${folder}/${name}`)
    );
    return [...names.filter((name) => isAbsolute(name)), ...relative];
  }

  #list(folder: string): Set<string> {
    const read = () => new Set(listFolder(this.source(folder)).map(({ name }) => name));
    return this.#listings.getOrInsertComputed(folder, read);
  }
}
