/** How each linker is told the number of its threads. */
import { hasOption, type LinkCommand, optionValue, sourcesOf } from "./command.ts";
import { withLinkerOption, withLinkerWords } from "./edit.ts";

const THREAD_OPTIONS = ["threads", "no-threads", "thread-count"];

/** Whether the link may run several threads or processes at once. */
export function isThreaded(command: LinkCommand): boolean {
  const parallelLto = /^(auto|jobserver|thin|\d+)$/.test(optionValue(command, "flto") ?? "");
  if (parallelLto) return true;
  if (command.linker === "gold") return hasOption(command, "threads");
  if (command.linker !== "lld" && command.linker !== "mold") return false;
  return !hasOption(command, "no-threads") &&
    optionValue(command, "threads", "thread-count") !== "1";
}

/** Whether the output may hold the command line, so that adding any option changes the output. */
export function mayRecordCommandLine(command: LinkCommand): boolean {
  if (command.tool.hasWrapper || hasOption(command, "B", "wrapper")) return true;
  if (command.flavor === "coff") return hasOption(command, "debug", "g", "gcodeview");
  if (command.flavor === "mingw" && hasOption(command, "pdb")) return true;
  return sourcesOf(command).length > 0 &&
    command.arguments.some(({ option }) => /^[fg]record-/.test(option));
}

/** Whether lld or mold is given no thread count, and adding one cannot end up in the output. */
export function canSetThreadCount(command: LinkCommand): boolean {
  return (command.linker === "lld" || command.linker === "mold") &&
    !hasOption(command, ...THREAD_OPTIONS) && !mayRecordCommandLine(command) &&
    !optionValue(command, "Xlink")?.includes("threads:");
}

/** The command with `count` threads; undefined if its linker has no such option. */
export function withThreads(command: LinkCommand, count: number): string[] | undefined {
  if (command.linker === "lld") {
    // Older MinGW drivers of lld know no --threads, but pass options on to lld-link.
    const option = { coff: "/threads:", mingw: "--Xlink=-threads:" }[command.flavor as string];
    const word = `${option ?? "--threads="}${count}`;
    return withLinkerOption(command, ["threads"], word);
  }
  if (command.linker !== "mold" && command.linker !== "gold") return undefined;
  if (command.linker === "gold" && count === 1) return withLinkerWords(command, ["--no-threads"]);
  return withLinkerOption(command, ["thread-count"], `--thread-count=${count}`);
}
