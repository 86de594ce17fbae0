/**
 * Loads a module on first use, so that it adds nothing to the start of the commands that do without
 * it. Deno would load the literal specifier of an `import()` at start-up.
 */
import { messageOf, UserError } from "./errors.ts";

/** The modules besides those of the commands, by their paths in `lib/`. The bundle has a file for each. */
export const DEFERRED = [
  "dashboard/mod.ts",
  "difference/text/diff_library.ts",
  "experiment/builds/mod.ts",
  "host/process.ts",
  "package/compression/bzip2_library.ts",
  "package/compression/xz_library.ts",
  "report/picture/mod.ts",
] as const;

type DeferredPath = typeof DEFERRED[number] | `cli/commands/${string}.ts`;

/** In the bundle this module is a part of some file at the top, beside the folder `lib`. */
function specifierOf(path: DeferredPath): string {
  return import.meta.url.endsWith(".js") ? `./lib/${path.replace(/\.ts$/, ".js")}` : `./${path}`;
}

/** The exports of the module at `path`. */
export function loadModule<T>(path: DeferredPath): Promise<T> {
  return import(specifierOf(path));
}

/** Like {@link loadModule}, for one that imports a library from npm, and without leaving the current call. */
export function loadLibrary<T>(path: DeferredPath): T {
  try {
    return process.getBuiltinModule("node:module").createRequire(import.meta.url)(
      specifierOf(path),
    );
  } catch (error) {
    const cause = messageOf(error).split("\n")[0];
    throw new UserError(`Cannot load a library from npm; run "deno install" once: ${cause}`);
  }
}
