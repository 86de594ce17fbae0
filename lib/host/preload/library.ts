/** Builds the library of preload_source.ts, and has runs load it. */
import { join } from "node:path";
import { SCRATCH_PREFIX, type Session } from "../session.ts";
import type { Launch } from "../running/launch.ts";
import { PRELOAD_SOURCE } from "./source.ts";

/** What to say where the library cannot be had. */
export const NEEDS_PRELOAD =
  "needs 64-bit Linux, a C compiler for it (cc), and a TMPDIR that is not mounted noexec";

/** The library's path, once it has been seen to work; undefined if it cannot be built or loaded. */
export async function buildPreload(session: Session): Promise<string | undefined> {
  if (Deno.build.os !== "linux") return undefined;
  const source = join(session.scratch, "preload.c");
  let library = join(session.scratch, "preload.so");
  if (/[\s:]/.test(library)) {
    // LD_PRELOAD is split at these.
    library = Deno.makeTempFileSync({ dir: "/tmp", prefix: SCRATCH_PREFIX, suffix: ".so" });
    session.removeLater(library);
  }
  Deno.writeTextFileSync(source, PRELOAD_SOURCE);
  const environment = { PATH: session.options.environment.PATH ?? "", TMPDIR: session.scratch };
  for (const compiler of ["cc", "gcc", "clang"]) {
    const argv = [compiler, "-w", "-shared", "-fPIC", "-o", library, source, "-ldl", "-pthread"];
    if (await session.tryRun(argv, { environment }) === undefined) continue;
    const loaded = { ...environment, LD_PRELOAD: library, LINKPROOF_CLOCK: "=86400" };
    if (await session.tryRun(["date", "+%s"], { environment: loaded }) === "86400") return library;
  }
  return undefined;
}

/** Has `launch` load `library`, steered by `variables`. */
export function preload(launch: Launch, library: string, variables: Record<string, string>): void {
  launch.preload.libraries.add(library);
  Object.assign(launch.preload.variables, variables);
}
