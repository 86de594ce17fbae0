/** Reads the files and folders that are compared. What cannot be read is a `UserError`. */
import { join } from "node:path";
import { LIMITS } from "../binary/limits.ts";
import { messageOf, UserError } from "../errors.ts";
import { readStart } from "./files.ts";
import { causeOf } from "./text_files.ts";

/** What a folder holds under one name. Links are not followed. */
export interface FolderEntry {
  isFile: boolean;
  /** As in `a file` or `a link to libz.so.1`. */
  description: string;
}

async function orUserError<T>(path: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    const cause = messageOf(error).replace(/ \(os error \d+\).*/s, "");
    throw new UserError(`Cannot read ${path}: ${cause}`, { cause: error });
  }
}

/** Whether `path` leads to a folder. */
export async function isFolder(path: string): Promise<boolean> {
  return (await orUserError(path, () => Deno.stat(path))).isDirectory;
}

/** The bytes of a file or a pipe. */
export function readFile(path: string): Promise<Uint8Array> {
  return orUserError(path, async () => {
    const { size, isFile, isCharDevice, isBlockDevice } = await Deno.stat(path);
    if ((isCharDevice || isBlockDevice) && path !== "/dev/null") throw new Error("it is a device");
    if (size > LIMITS.fileSize) {
      throw new Error(`it is larger than the limit of ${LIMITS.fileSize / 2 ** 30} GiB`);
    }
    return isFile && size > 0 ? readStart(path, size) : await Deno.readFile(path);
  });
}

/** Everything below `root` but folders, by its relative path. */
export async function listEntries(root: string): Promise<Map<string, FolderEntry>> {
  const entries = new Map<string, FolderEntry>();
  const folders = [""];
  for (const folder of folders) {
    const path = join(root, folder);
    for (const entry of await orUserError(path, () => Array.fromAsync(Deno.readDir(path)))) {
      const name = join(folder, entry.name);
      if (entry.isDirectory) folders.push(name);
      else if (entry.isSymlink) {
        const target = await orUserError(join(root, name), () => Deno.readLink(join(root, name)));
        entries.set(name, { isFile: false, description: `a link to ${target}` });
      } else {
        const { isFile } = entry;
        entries.set(name, { isFile, description: isFile ? "a file" : "a special file" });
      }
    }
  }
  return entries;
}

/** The bytes of the file that `--expect` names as `source`. */
export async function readExpected(path: string, source: string): Promise<Uint8Array> {
  try {
    return await Deno.readFile(path);
  } catch (error) {
    throw new UserError(`Cannot read the expected file ${source}: ${causeOf(error)}`);
  }
}
