/** Loads a library from npm on first use, without leaving the current call. */
import { messageOf, UserError } from "./errors.ts";

/** `path` is that of the module that imports the library, relative to the module at `from`. */
export function loadLibrary<T>(path: string, from: string): T {
  try {
    return process.getBuiltinModule("node:module").createRequire(from)(path) as T;
  } catch (error) {
    const cause = messageOf(error).split("\n")[0];
    throw new UserError(`Cannot load a library from npm; run "deno install" once: ${cause}`);
  }
}
