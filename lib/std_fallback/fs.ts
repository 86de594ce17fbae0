/** Stands in for `@std/fs` where JSR cannot be reached, by forwarding to `node:fs`. */

/** Loaded on first use, since it would add to the start of every command. */
const fs = () => process.getBuiltinModule("node:fs/promises");

/** Makes a directory and its parents, unless it is there. */
export async function ensureDir(directory: string | URL): Promise<void> {
  await fs().mkdir(directory, { recursive: true });
}

/** Whether there is anything at `path`. */
export async function exists(path: string | URL): Promise<boolean> {
  try {
    await fs().stat(path);
    return true;
  } catch (error) {
    if ((error as { code?: string }).code === "ENOENT") return false;
    throw error;
  }
}
