/** The list of files, folders and links in a staged copy, by their paths in the user's tree. */
import { dirname } from "node:path";
import { UserError } from "../../errors.ts";
import { SCRATCH_PREFIX } from "../session.ts";
import { headOf, isWithin, lstatOf, statOf, textOf, walk } from "../files.ts";

export interface FileEntry {
  kind: "file";
  /** The file to copy, or the content itself. */
  source: string | Uint8Array;
  mode: number;
  /** In milliseconds since 1970. */
  modified: number;
  /** Whether it is a text whose absolute paths move with the copy. */
  relocate?: boolean;
}

export type Entry =
  | FileEntry
  | { kind: "folder"; modified?: number }
  /** With `relocate`, the target is a place in the copy. */
  | { kind: "link"; target: string; relocate?: boolean };

/** Folders of the system, which are read in place and never count as the user's tree. */
const SYSTEM = /^\/((usr(\/local)?\/)?(s?bin|lib\w*|include|share)|dev|proc|sys|nix\/store)(\/|$)/;

/** Whether `path` belongs to the system or holds folders that do. */
export function isSystemPath(path: string): boolean {
  return SYSTEM.test(path) || ["/", "/usr", "/usr/local", "/nix"].includes(path);
}

/** The entry that copies the regular file `source`. */
export function fileEntry(source: string, info: Deno.FileInfo): FileEntry {
  const modified = Math.max(info.mtime?.getTime() ?? 0, 0);
  return { kind: "file", source, mode: (info.mode ?? 0o644) & 0o777, modified };
}

export class Manifest {
  /** Parents come before what they hold. */
  readonly entries: Map<string, Entry> = new Map();
  /** Absolute paths outside {@link root} that the command names and that must move with it. */
  readonly outside: Set<string> = new Set();
  /** The top of the user's tree: the working directory, or a parent that the command reaches. */
  root: string;
  readonly #originals = new Map<string, string>();

  /** `directory` is the working directory with links resolved; `alias` is how it was given. */
  constructor(readonly directory: string, readonly alias: string = directory) {
    this.root = directory;
    this.add(directory, { kind: "folder" });
  }

  /** The folders whose absolute paths change when the tree moves. */
  get prefixes(): string[] {
    return [...new Set([this.root, this.directory, this.alias])].filter((p) => !isSystemPath(p));
  }

  /**
   * Adds `entry` and its parents, unless the place is taken or lies behind a link, through which
   * nothing may be written. Says whether it did.
   */
  add(path: string, entry: Entry): boolean {
    if (this.entries.has(path)) return false;
    const parent = dirname(path);
    if (parent !== "/") {
      this.add(parent, { kind: "folder" });
      if (this.entries.get(parent)?.kind !== "folder") return false;
    }
    if (path !== "/") this.entries.set(path, entry);
    return true;
  }

  /** Adds a copy of the regular file `source`, and watches the original for changes. */
  addFile(path: string, source: string, info: Deno.FileInfo): FileEntry | undefined {
    const entry = fileEntry(source, info);
    if (!this.add(path, entry)) return undefined;
    this.#originals.set(source, stamp(info));
    return entry;
  }

  /** Takes `path` and all below it out. */
  remove(path: string): void {
    const isFolder = this.entries.get(path)?.kind === "folder";
    this.entries.delete(path);
    if (!isFolder) return;
    for (const other of this.entries.keys()) if (isWithin(other, path)) this.entries.delete(other);
  }

  /** Throws if one of the user's files is no longer as it was found. */
  checkUnchanged(): void {
    for (const [source, was] of this.#originals) {
      if (stamp(statOf(source)) === was) continue;
      throw new UserError(`Cannot trust the runs: ${source} changed while they were going on`);
    }
  }
}

function stamp(info: Deno.FileInfo | undefined): string {
  return `${info?.size} ${info?.mtime?.getTime()}`;
}

export interface TreeLimit {
  files: number;
  bytes: number;
}

/** All that lies below `folder`, but for scratch and report folders; undefined past `limit`. */
export function listTree(
  folder: string,
  limit: TreeLimit,
  skip: (path: string) => boolean,
): Map<string, Deno.FileInfo> | undefined {
  const found = new Map<string, Deno.FileInfo>();
  let bytes = 0;
  const unwanted = (path: string, { name }: Deno.DirEntry) =>
    name.startsWith(SCRATCH_PREFIX) || name === ".linkproof" || skip(path);
  for (const [path] of walk(folder, unwanted)) {
    const info = lstatOf(path);
    if (!info) continue;
    found.set(path, info);
    bytes += info.size;
    if (found.size > limit.files || bytes > limit.bytes) return undefined;
  }
  return found;
}

/** The regular files of `manifest`. */
export function filesOf(manifest: Manifest): [path: string, entry: FileEntry][] {
  return [...manifest.entries].filter((pair): pair is [string, FileEntry] =>
    pair[1].kind === "file"
  );
}

/** Has the tree's absolute paths rewritten in each script, and in the other files that are `chosen`. */
export function markRelocations(
  manifest: Manifest,
  chosen: (path: string) => boolean = () => false,
): void {
  for (const [path, entry] of filesOf(manifest)) {
    if (typeof entry.source !== "string") continue;
    const isScript = (entry.mode & 0o100) !== 0 && headOf(entry.source, 2) === "#!";
    if (!isScript && !chosen(path)) continue;
    const text = textOf(entry.source) ?? "";
    entry.relocate = manifest.prefixes.some((prefix) => text.includes(prefix));
  }
}
