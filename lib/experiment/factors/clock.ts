/** `clock`: another date and time. */
import {
  type Clock,
  findFaketime,
  findOwnClock,
  findProgram,
  headOf,
  isOpaque,
  type Launch,
  preload,
  type Setting,
  tracerFor,
} from "../../host/mod.ts";
import { hasOption } from "../../toolchain/mod.ts";
import {
  type Factor,
  type FactorContext,
  FAILS_WITH_PRELOAD,
  limited,
  type Variation,
} from "./factor.ts";

/** Seconds by which the clock is moved. Every field of a date differs, the day of the week too. */
const OFFSET = ((398 * 24 + 5) * 60 + 23) * 60 + 17;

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
  return { ...limited(limitation), tick: true };
}

/** `load` puts a library in place, where no tracer moves the clock. */
function moved(through: string, load?: (launch: Launch, clock: Clock) => void): Variation {
  const setting = (clock: Clock): Setting => ({
    id: `clock ${JSON.stringify(clock)}`,
    apply(launch) {
      launch.clock = clock;
      load?.(launch, clock);
    },
  });
  return {
    detail: `398 days ahead, through ${through}`,
    variants: [[{ ...setting({ offset: OFFSET }), factor: "clock" }]],
    // Rounded up, so that no source that was just saved is newer than what is built from it.
    freeze: setting({ frozen: Math.ceil(Date.now() / 1000) }),
  };
}

export const clock: Factor = {
  name: "clock",
  async prepare(context) {
    const { session, subject } = context;
    const { untraced } = await tracerFor(session, subject);
    if (!untraced) return moved("the tracer");
    if (context.forbidsPreload) return tickOnly(FAILS_WITH_PRELOAD);
    if (isStatic(context)) return tickOnly("the tool is linked statically");
    // libfaketime hangs programs that use jemalloc, such as rustc.
    const [first, second] = usesSystemTools(context)
      ? [findFaketime, findOwnClock]
      : [findOwnClock, findFaketime];
    const mechanism = await session.probe(first) ?? await session.probe(second);
    if (!mechanism) return tickOnly("install faketime");
    const { name, library, variables } = mechanism;
    const missed = "static and Go programs, and the times of new files, kept the real date";
    return {
      ...moved(name, (launch, clock) => preload(launch, library, variables(clock))),
      ...subject.scope === "build" && { limitation: `${missed}: ${untraced}` },
      // The files that a script writes get their times from the real clock.
      tick: isOpaque(subject),
    };
  },
};
