/** The two libraries that can move a program's wall clock. */
import { dirname, join } from "node:path";
import { listFolder, statOf } from "../files.ts";
import { findProgram } from "../process.ts";
import type { Launch } from "../running/launch.ts";
import type { Session } from "../session.ts";
import { buildPreload } from "./library.ts";

export type Clock = NonNullable<Launch["clock"]>;

/** A library that moves the clock, and the variables that tell it where to. */
interface ClockLibrary {
  name: string;
  library: string;
  variables(clock: Clock): Record<string, string>;
}

function faketimeVariables(clock: Clock): Record<string, string> {
  return {
    FAKETIME: "frozen" in clock ? String(clock.frozen) : `+${clock.offset}`,
    FAKETIME_FMT: "%s",
    NO_FAKE_STAT: "1",
    FAKE_UTIME: "0",
    FAKETIME_DONT_FAKE_MONOTONIC: "1",
  };
}

/** libfaketime, if it is installed and stops the clock of `date`. */
export async function findFaketime(session: Session): Promise<ClockLibrary | undefined> {
  const program = findProgram("faketime", session.options);
  if (!program) return undefined;
  const lib = join(dirname(program), "../lib");
  const folders = [lib, `${lib}64`, join(lib, `${Deno.build.arch}-linux-gnu`)];
  folders.push(
    ...listFolder(lib).filter(({ name }) => name.includes("-linux-")).map(({ name }) =>
      join(lib, name)
    ),
  );
  const library = folders.map((folder) => join(folder, "faketime/libfaketimeMT.so.1")).find(statOf);
  if (!library) return undefined;
  const environment = {
    PATH: session.searchPath,
    LD_PRELOAD: library,
    ...faketimeVariables({ frozen: 86400 }),
  };
  if (await session.tryRun(["date", "+%s"], { environment }) !== "86400") return undefined;
  return { name: "libfaketime", library, variables: faketimeVariables };
}

/** linkproof's own library, whose clock.c moves the clock. */
export async function findOwnClock(session: Session): Promise<ClockLibrary | undefined> {
  const library = await session.probe(buildPreload);
  if (!library) return undefined;
  const variables = (clock: Clock) => ({
    LINKPROOF_CLOCK: "frozen" in clock ? `=${clock.frozen}` : `+${clock.offset}`,
  });
  return { name: "a preloaded library", library, variables };
}
