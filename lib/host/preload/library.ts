/**
 * Compiles the C files of this folder into one library, which runs load through `LD_PRELOAD`.
 * Each file does one job, and only if its variable is set. It serves single links, and builds that
 * cannot be traced.
 */
import { join } from "node:path";
import { SCRATCH_PREFIX, type Session } from "../session.ts";
import type { Launch } from "../running/launch.ts";
import clock from "./clock.c" with { type: "text" };
import commands from "./commands.c" with { type: "text" };
import keepObjects from "./keep_objects.c" with { type: "text" };
import readdir from "./readdir.c" with { type: "text" };

/** The library's path, once it has been seen to work; undefined if it cannot be built or loaded. */
export async function buildPreload(session: Session): Promise<string | undefined> {
  if (Deno.build.os !== "linux") return undefined;
  const source = join(session.scratch, "preload.c");
  let library = join(session.scratch, "preload.so");
  if (/[\s:]/.test(library)) {
    // The dynamic loader splits LD_PRELOAD at spaces and colons.
    library = Deno.makeTempFileSync({ dir: "/tmp", prefix: SCRATCH_PREFIX, suffix: ".so" });
    session.removeLater(library);
  }
  // As one translation unit, they cost one start of the compiler.
  Deno.writeTextFileSync(source, [clock, commands, keepObjects, readdir].join("\n"));
  const environment = { PATH: session.searchPath, TMPDIR: session.scratch };
  for (const compiler of ["cc", "gcc", "clang"]) {
    const argv = [compiler, "-shared", "-fPIC", "-o", library, source, "-ldl", "-pthread"];
    if (await session.tryRun(argv, { environment }) === undefined) continue;
    const loaded = { ...environment, LD_PRELOAD: library, LINKPROOF_CLOCK: "=86400" };
    if (await session.tryRun(["date", "+%s"], { environment: loaded }) === "86400") return library;
  }
  return undefined;
}

/** Has `launch` load `library`, with the `variables` that control it. */
export function preload(launch: Launch, library: string, variables: Record<string, string>): void {
  launch.preload.libraries.add(library);
  Object.assign(launch.preload.variables, variables);
}

/** Whether `ls` lists a folder forwards and backwards when `library` tells it to. */
export async function ordersListings(session: Session, library: string): Promise<boolean> {
  const directory = session.makeFolder("listing");
  for (const name of ["b", "c", "a"]) Deno.mkdirSync(join(directory, name));
  const script = "for order in + -; do LINKPROOF_READDIR=$order ls -f; done";
  const environment = { PATH: session.searchPath, LD_PRELOAD: library };
  const listed = await session.tryRun(["/bin/sh", "-c", script], { directory, environment });
  return listed?.replace(/[.\s]/g, "") === "abccba";
}
