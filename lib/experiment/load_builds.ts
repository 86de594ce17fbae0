/** Loads `builds/` on first use, since it would add to the start of a run on single links. */

/** Kept out of the `import()` call, since Deno loads a literal specifier at start-up. */
const SPECIFIER = "./builds/mod.ts";

/** The experiments on whole builds. */
export function loadBuilds(): Promise<typeof import("./builds/mod.ts")> {
  return import(SPECIFIER);
}
