/** Helpers for paths and files. Those that read return undefined or nothing, and do not throw. */
import { dirname, isAbsolute, join } from "node:path";

const LONGEST_READ = 2 ** 26;

/** The result of `action`; undefined if it throws. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** What `path` leads to, through links. */
export function statOf(path: string): Deno.FileInfo | undefined {
  return attempt(() => Deno.statSync(path));
}

/** What is at `path` itself. */
export function lstatOf(path: string): Deno.FileInfo | undefined {
  return attempt(() => Deno.lstatSync(path));
}

/** `path` with its links resolved. */
export function realPathOf(path: string): string | undefined {
  return attempt(() => Deno.realPathSync(path));
}

/**
 * The first `size` bytes of a file. `Deno.readFileSync` would hold them twice, which takes twice as
 * long for a large file.
 */
export function readStart(path: string, size: number): Uint8Array {
  using file = Deno.openSync(path);
  const bytes = new Uint8Array(size);
  for (let at = 0; at < size;) {
    const count = file.readSync(bytes.subarray(at, at + LONGEST_READ));
    if (count === null) return bytes.subarray(0, at);
    at += count;
  }
  return bytes;
}

/** The bytes of a regular file. Those of `/proc` state no size. */
export function bytesOf(path: string): Uint8Array | undefined {
  const info = statOf(path);
  if (!info?.isFile) return undefined;
  return attempt(() => info.size > 0 ? readStart(path, info.size) : Deno.readFileSync(path));
}

/** The text of a regular file. */
export function textOf(path: string): string | undefined {
  const bytes = bytesOf(path);
  return bytes && attempt(() => new TextDecoder().decode(bytes));
}

/** The first `size` bytes of a regular file. */
export function headBytesOf(path: string, size: number): Uint8Array | undefined {
  return statOf(path)?.isFile ? attempt(() => readStart(path, size)) : undefined;
}

/** The first `size` bytes of a regular file, as Latin-1. */
export function headOf(path: string, size: number): string | undefined {
  const head = headBytesOf(path, size);
  return head && String.fromCharCode(...head);
}

/** The entries of a folder, by name. */
export function listFolder(path: string): Deno.DirEntry[] {
  const entries = attempt(() => [...Deno.readDirSync(path)]) ?? [];
  return entries.sort((a, b) => a.name < b.name ? -1 : 1);
}

/** All that lies below `folder`, parents first. Links are not followed. */
export function* walk(
  folder: string,
  skip: (path: string, entry: Deno.DirEntry) => boolean = () => false,
): Generator<[path: string, entry: Deno.DirEntry]> {
  for (const entry of listFolder(folder)) {
    const path = join(folder, entry.name);
    if (skip(path, entry)) continue;
    yield [path, entry];
    if (entry.isDirectory) yield* walk(path, skip);
  }
}

/** `path` as seen from `folder`. Unlike `resolve`, it leaves `..` for the system, which follows links. */
export function pathFrom(folder: string, path: string): string {
  return isAbsolute(path) ? path : `${folder}/${path}`;
}

/** Whether the absolute `path` is `folder` or lies below it. */
export function isWithin(path: string, folder: string): boolean {
  return folder === "/" || path === folder || path.startsWith(`${folder}/`);
}

/** The deepest folder that holds both absolute paths. */
export function commonFolder(folder: string, path: string): string {
  while (!isWithin(path, folder)) folder = dirname(folder);
  return folder;
}

/** Removes `path` and all below it, even where a build has left read-only folders. */
export function removeAll(path: string): void {
  try {
    Deno.removeSync(path, { recursive: true });
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return;
    if (!lstatOf(path)?.isDirectory) throw error;
    Deno.chmodSync(path, 0o700);
    for (const [below, entry] of walk(path)) if (entry.isDirectory) Deno.chmodSync(below, 0o700);
    Deno.removeSync(path, { recursive: true });
  }
}

/** Writes a file, and makes its folder if need be. */
export function writeBytes(path: string, bytes: Uint8Array): void {
  Deno.mkdirSync(dirname(path), { recursive: true });
  Deno.writeFileSync(path, bytes);
}
