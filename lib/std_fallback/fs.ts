/** Stands in for `@std/fs` where JSR cannot be reached. */

/** Whether there is anything at `path`. A path that the user may not look at counts as present. */
export async function exists(path: string | URL): Promise<boolean> {
  try {
    await Deno.stat(path);
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    if (error instanceof Deno.errors.PermissionDenied) return true;
    throw error;
  }
}
