/** `clock`: another date and time. */
import { dirname, join } from "node:path";
import { hasOption } from "../../toolchain/mod.ts";
import type { Launch, Setting } from "../../host/running/launch.ts";
import { buildPreload, preload } from "../../host/preload/library.ts";
import { findProgram } from "../../host/process.ts";
import { isOpaque } from "../../host/running/subject.ts";
import type { Session } from "../../host/session.ts";
import { headOf, listFolder, statOf } from "../../host/files.ts";
import { type Factor, type FactorContext, FAILS_WITH_PRELOAD, type Variation } from "./factor.ts";

/** Every field of a date differs, the day of the week too. */
const OFFSET = ((398 * 24 + 5) * 60 + 23) * 60 + 17;

type Clock = NonNullable<Launch["clock"]>;

interface Mechanism {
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

async function findFaketime(session: Session): Promise<Mechanism | undefined> {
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
    PATH: session.options.environment.PATH ?? "",
    LD_PRELOAD: library,
    ...faketimeVariables({ frozen: 86400 }),
  };
  if (await session.tryRun(["date", "+%s"], { environment }) !== "86400") return undefined;
  return { name: "libfaketime", library, variables: faketimeVariables };
}

async function findOwn(session: Session): Promise<Mechanism | undefined> {
  const library = await session.once(buildPreload);
  if (!library) return undefined;
  const variables = (clock: Clock) => ({
    LINKPROOF_CLOCK: "frozen" in clock ? `=${clock.frozen}` : `+${clock.offset}`,
  });
  return { name: "a preloaded library", library, variables };
}

function toolPath({ session, subject: { command } }: FactorContext): string {
  return findProgram(command?.argv[command.tool.index] ?? "", session.options) ?? "";
}

/** Whether only the tools of the system's distribution run. */
function usesSystemTools(context: FactorContext): boolean {
  const { command } = context.subject;
  return command !== undefined && !command.tool.hasWrapper && !hasOption(command, "B", "ld-path") &&
    /^(\/usr)?\/bin\//.test(toolPath(context));
}

/** A statically linked tool loads no library, and so reads the real clock. */
function isStatic(context: FactorContext): boolean {
  const head = headOf(toolPath(context), 4096) ?? "";
  return head.startsWith("\x7fELF") && !/\/ld[\w.-]*\.so/.test(head);
}

function tickOnly(reason: string): Variation {
  const limitation = `only a tick of the clock was tried, not another date: ${reason}`;
  return { detail: limitation, limitation, variants: [], tick: true };
}

export const clock: Factor = {
  name: "clock",
  async prepare(context) {
    if (context.forbidsPreload) return tickOnly(FAILS_WITH_PRELOAD);
    if (isStatic(context)) return tickOnly("the tool is linked statically");
    const opaque = isOpaque(context.subject);
    // libfaketime hangs programs that use jemalloc, such as rustc.
    const [first, second] = usesSystemTools(context)
      ? [findFaketime, findOwn]
      : [findOwn, findFaketime];
    const mechanism = await context.session.once(first) ?? await context.session.once(second);
    if (!mechanism) return tickOnly("install faketime");
    const setting = (clock: Clock): Setting => ({
      id: `clock ${JSON.stringify(clock)}`,
      apply(launch) {
        launch.clock = clock;
        preload(launch, mechanism.library, mechanism.variables(clock));
      },
    });
    return {
      detail: `398 days ahead, through ${mechanism.name}`,
      variants: [[{ ...setting({ offset: OFFSET }), factor: "clock" }]],
      freeze: setting({ frozen: Math.floor(Date.now() / 1000) }),
      // The files that a script writes get their times from the real clock.
      tick: opaque,
    };
  },
};
