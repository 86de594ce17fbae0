/**
 * `threads`: one processor, and more threads than there are processors. A thread count that the
 * command sets is part of the build, and is kept.
 */
import {
  isOpaque,
  type Launch,
  PROCESSOR_COUNT,
  type Session,
  type Setting,
} from "../../host/mod.ts";
import {
  canSetThreadCount,
  isThreaded,
  mayRecordCommandLine,
  parseCommand,
  withThreads,
} from "../../toolchain/mod.ts";
import { type Factor, limited } from "./factor.ts";

const MANY = Math.max(8, 2 * PROCESSOR_COUNT);

/** The words that confine a command to one of the processors that this process may use. */
async function findAffinityPrefix(session: Session): Promise<string[] | undefined> {
  const script = "list=$(taskset -cp $$) && list=${list##* } && cpu=${list%%[,-]*} && " +
    'echo "$cpu" && taskset -c "$cpu" nproc';
  const environment = { PATH: session.searchPath };
  const answer = await session.tryRun(["/bin/sh", "-c", script], { environment });
  const [processor, count] = answer?.split("\n") ?? [];
  return count === "1" ? ["taskset", "-c", processor!] : undefined;
}

export const threads: Factor = {
  name: "threads",
  async prepare({ session, subject }) {
    const { command } = subject;
    const affinityPrefix = await session.probe(findAffinityPrefix);
    const setCount = (launch: Launch, count: number, force: boolean) => {
      if (!command || command.tool.hasWrapper) return;
      // A fix may have changed the command.
      const current = parseCommand(launch.argv, command.linker);
      if (force ? mayRecordCommandLine(current) : !canSetThreadCount(current)) return;
      launch.argv = withThreads(current, count) ?? launch.argv;
    };
    const single = (force: boolean): Setting => ({
      factor: "threads",
      id: `one thread ${force}`,
      apply(launch) {
        launch.prefix.push(...affinityPrefix ?? []);
        if (force || !affinityPrefix) setCount(launch, 1, force);
      },
    });
    const many: Setting = {
      factor: "threads",
      id: "many threads",
      apply: (launch) => setCount(launch, MANY, false),
    };

    const suppressNoise = isOpaque(subject) || isThreaded(command!) ? single(true) : undefined;
    if (command && canSetThreadCount(command)) {
      const detail = `1 and ${MANY} threads`;
      return { detail, variants: [[single(false)], [many]], provoke: many, suppressNoise };
    }
    if (!affinityPrefix) return { ...limited("needs taskset from util-linux"), suppressNoise };
    const detail = `one processor through taskset, and ${MANY} threads for lld and mold`;
    return { detail, variants: [[single(false)]], suppressNoise };
  },
};
