/**
 * One staged copy. It mirrors absolute paths below a folder of its own, so that `../` leads where
 * it would in the user's tree, and stays in the copy. Files are copied, never linked: a tool that
 * writes to one cannot reach the original.
 */
import { Buffer } from "node:buffer";
import { dirname, join } from "node:path";
import { messageOf, UserError } from "../../errors.ts";
import { pathReplacer } from "../../toolchain/mod.ts";
import { isWithin, lstatOf, removeAll, walk } from "../files.ts";
import type { Entry, FileEntry, Manifest } from "./manifest.ts";

/** The suffix of the tree's folder name in the copy that the `path` factor uses. */
const MOVED = "-moved";

/** Stands for the runs' `TMPDIR` among the paths of the user's tree. */
export const TEMPORARY = "/$TMPDIR";

/** How far `input-metadata` shifts file times: enough to change every field of a date. */
const TIME_SHIFT = (((400 * 24 + 3) * 60 + 7) * 60 + 11) * 1000;

const GROUP_WRITE = 0o020;

/** Copying pauses this often, so that signals and finished links are seen. */
const BUSY_MILLISECONDS = 50;

function shifted(time: number): number {
  return time > 4 * TIME_SHIFT ? time - TIME_SHIFT : time + TIME_SHIFT;
}

export class Stage {
  /** The folder that stands for `/`. */
  readonly top: string;
  /** The runs' `TMPDIR`. */
  readonly temporary: string;
  /** Turns the paths in a text from the user's tree into those of this copy. */
  readonly relocate: (text: string) => string;
  readonly #entries: Map<string, Entry>;
  /** The size, time and mode of each file as staged, to tell whether a run has changed it. */
  readonly #stamps = new Map<string, string>();
  #shifted = false;

  /** With `atOtherPath`, the tree's own folder has another name too. */
  constructor(readonly manifest: Manifest, folder: string, readonly atOtherPath: boolean) {
    this.top = join(folder, "top");
    this.temporary = join(folder, "tmp");
    const moves = [...manifest.prefixes, ...manifest.outside].map((path) =>
      [path, this.place(path === manifest.alias ? manifest.directory : path)] as const
    );
    this.relocate = pathReplacer(new Map(moves));
    this.#entries = new Map(
      [...manifest.entries].map(([path, entry]) => [this.place(path), entry]),
    );
  }

  /** Where the absolute `path` of the user's tree is in this copy. */
  place(path: string): string {
    const { root } = this.manifest;
    if (isWithin(path, TEMPORARY)) return this.temporary + path.slice(TEMPORARY.length);
    if (!this.atOtherPath || root === "/" || !isWithin(path, root)) return join(this.top, path);
    return this.top + root + MOVED + path.slice(root.length);
  }

  /** `text` with the paths of this copy turned into those of the user's tree. */
  unstage(text: string): string {
    const { root } = this.manifest;
    return text.replaceAll(this.place(root), () => root).replaceAll(this.top, "")
      .replaceAll(this.temporary, () => TEMPORARY);
  }

  /** `text` with the paths of the copy `other` turned into those of this one. */
  adopt(text: string, other: Stage): string {
    const { root } = this.manifest;
    return text.replaceAll(other.place(root), () => this.place(root))
      .replaceAll(other.top, () => this.top).replaceAll(other.temporary, () => this.temporary);
  }

  /** The regular files that the last run has added, in the copy and among the temporaries. */
  *newFiles(): Generator<string> {
    for (const folder of [this.top, this.temporary]) {
      for (const [path, { isFile }] of walk(folder)) {
        if (isFile && !this.#entries.has(path)) yield path;
      }
    }
  }

  /** Brings the copy to its first state; with `shift`, its files get other times and modes. */
  async reset(shift: boolean, signal: AbortSignal): Promise<void> {
    removeAll(this.temporary);
    for (const folder of [this.top, this.temporary]) Deno.mkdirSync(folder, { recursive: true });
    const present = this.#sweep();
    let since = performance.now();
    for (const [path, entry] of this.#entries) {
      if (entry.kind === "file") {
        if (!present.has(path)) this.put(path, entry, shift);
        else if (shift !== this.#shifted) this.#setMetadata(path, entry, shift);
      } else if (present.has(path)) continue;
      else if (entry.kind === "folder") Deno.mkdirSync(path);
      else Deno.symlinkSync(entry.relocate ? this.place(entry.target) : entry.target, path);
      if (performance.now() - since < BUSY_MILLISECONDS) continue;
      await new Promise((resolve) => setTimeout(resolve));
      signal.throwIfAborted();
      since = performance.now();
    }
    this.#shifted = shift;
    for (const [path, entry] of this.#entries) {
      if (entry.kind !== "folder" || entry.modified === undefined) continue;
      const time = new Date(shift ? shifted(entry.modified) : entry.modified);
      Deno.utimeSync(path, time, time);
    }
  }

  /** Writes a file at `path` in the copy. One that is not in the manifest lasts for one run. */
  put(path: string, entry: FileEntry, shift = false): void {
    const { source } = entry;
    try {
      if (!this.#entries.has(path)) Deno.mkdirSync(dirname(path), { recursive: true });
      if (typeof source !== "string") Deno.writeFileSync(path, source, { createNew: true });
      else if (entry.relocate) Deno.writeFileSync(path, this.#relocated(source));
      else Deno.copyFileSync(source, path);
    } catch (error) {
      const name = typeof source === "string" ? source : path;
      throw new UserError(`Cannot stage ${name}: ${messageOf(error)}`);
    }
    this.#setMetadata(path, entry, shift);
  }

  #relocated(source: string): Uint8Array {
    const bytes = Buffer.from(Deno.readFileSync(source));
    const text = bytes.toString();
    return Buffer.from(text).equals(bytes) ? Buffer.from(this.relocate(text)) : bytes;
  }

  #setMetadata(path: string, { mode, modified }: FileEntry, shift: boolean): void {
    const time = new Date(shift ? shifted(modified) : modified);
    Deno.utimeSync(path, time, time);
    Deno.chmodSync(path, (shift ? mode ^ GROUP_WRITE : mode) | 0o400);
    this.#stamps.set(path, stampOf(path));
  }

  /** Removes whatever a run has added or changed, and returns the paths that are still right. */
  #sweep(): Set<string> {
    const present = new Set<string>();
    const discard = (path: string, found: Deno.DirEntry) => {
      const kind = this.#entries.get(path)?.kind;
      const right = found.isDirectory
        ? kind === "folder"
        : found.isFile && kind === "file" && this.#stamps.get(path) === stampOf(path);
      if (!right) removeAll(path);
      return !right;
    };
    for (const [path] of walk(this.top, discard)) present.add(path);
    return present;
  }
}

function stampOf(path: string): string {
  const info = lstatOf(path);
  return `${info?.size} ${info?.mtime?.getTime()} ${info?.mode}`;
}
