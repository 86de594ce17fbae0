/** Puts files that a build has made back into a staged copy, so that one of its steps can run alone. */
import { dirname } from "node:path";
import { isWithin, lstatOf, realPathOf, removeAll } from "../files.ts";
import type { Stage } from "./stage.ts";

/** A file or symbolic link, at its path in the copy. */
export type RestoredFile =
  | { path: string; bytes: Uint8Array; mode?: number; modified?: number }
  | { path: string; target: string };

/** Makes `folder` if need be. False if it lies outside the copy, by its name or through a link. */
function makeFolder(stage: Stage, folder: string, umask: number | undefined): boolean {
  if (lstatOf(folder)) return isWithin(realPathOf(folder) ?? "/", dirname(stage.top));
  if (!makeFolder(stage, dirname(folder), umask)) return false;
  Deno.mkdirSync(folder);
  if (umask !== undefined) Deno.chmodSync(folder, 0o777 & ~umask);
  return true;
}

/** Writes `files` and makes `folders`, which last for one run. What lies outside the copy is left. */
export function restoreFiles(
  stage: Stage,
  files: readonly RestoredFile[],
  folders: readonly string[],
  umask?: number,
): void {
  for (const file of files) {
    const { path } = file;
    if (!makeFolder(stage, dirname(path), umask)) continue;
    removeAll(path);
    if ("target" in file) {
      Deno.symlinkSync(file.target, path);
      continue;
    }
    Deno.writeFileSync(path, file.bytes);
    if (file.modified !== undefined) {
      Deno.utimeSync(path, file.modified / 1000, file.modified / 1000);
    }
    if (file.mode !== undefined) Deno.chmodSync(path, file.mode);
  }
  for (const folder of folders) makeFolder(stage, folder, umask);
}
