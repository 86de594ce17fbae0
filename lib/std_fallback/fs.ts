/** Stands in for `@std/fs` where JSR cannot be reached, by forwarding to `node:fs`. */

/** Whether there is anything at `path`. */
export async function exists(path: string | URL): Promise<boolean> {
  try {
    // Loaded here, since it would add to the start of every command.
    await process.getBuiltinModule("node:fs/promises").stat(path);
    return true;
  } catch (error) {
    if ((error as { code?: string }).code === "ENOENT") return false;
    throw error;
  }
}
