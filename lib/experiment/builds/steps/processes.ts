/** The processes of a trace as the steps of a build, and the files and pipes between those. */
import type { FileVersion, Pipe, Stream, TracedProcess } from "../../../host/mod.ts";
import { fileName, findTool } from "../../../toolchain/mod.ts";

/** What carries bytes from one step to another. */
export type Channel = FileVersion | Pipe;

const SCHEDULER = /^([gb]?make|ninja(-build)?|samu|cargo|go|bazel|scons)$/;
const SHELL = /^(a|ba|da|k|z)?sh$/;

export function isFile(channel: Channel): channel is FileVersion {
  return "path" in channel;
}

export function programOf({ argv }: TracedProcess): string {
  return fileName(argv[0] ?? "");
}

/** Whether `process` decides which steps run, as make does. Running it again is running a build. */
export function isScheduler(process: TracedProcess): boolean {
  return SCHEDULER.test(programOf(process));
}

export function isShell(process: TracedProcess): boolean {
  return SHELL.test(programOf(process));
}

/** Whether `process` is a compiler, linker or archiver, whose children are its own business. */
export function isTool(process: TracedProcess): boolean {
  const name = programOf(process);
  return name === "rustc" || findTool([name]).kind !== "unknown";
}

/** Whether `process` compiles sources, and links nothing. */
export function isCompiling(process: TracedProcess): boolean {
  return /^(rustc|compile)$/.test(programOf(process)) ||
    (isTool(process) && process.argv.some((word) => /^-[cS]$/.test(word)));
}

/** The processes that started `process`, nearest first. */
export function ancestorsOf(process: TracedProcess): TracedProcess[] {
  const ancestors: TracedProcess[] = [];
  for (let each = process.parent; each; each = each.parent) ancestors.push(each);
  return ancestors;
}

/** `process` and all that it started. */
export function familyOf(process: TracedProcess): TracedProcess[] {
  const family = [process];
  for (const each of family) for (const child of each.children) family.push(child);
  return family;
}

/** The step that `process` belongs to: `gcc -c` for `cc1`, and otherwise the process itself. */
export function stepOf(process: TracedProcess): TracedProcess {
  return ancestorsOf(process).findLast(isTool) ?? process;
}

/** The command that a user knows `step` by: `go build` for Go's tools, `go run` for what that built. */
export function namedStepOf(step: TracedProcess): TracedProcess {
  const go = ancestorsOf(step).find((each) => programOf(each) === "go");
  return go && (isTool(step) || /\/(pkg\/tool|go-build\d+)\//.test(step.executable)) ? go : step;
}

/** The steps that wrote `channel`, in order. */
export function writersOf(channel: Channel): TracedProcess[] {
  return [...new Set(channel.writers.map(stepOf))];
}

/** The nearest process that is, or started, each of `processes`. */
export function commonAncestor(processes: readonly TracedProcess[]): TracedProcess | undefined {
  const [first = [], ...others] = processes.map((each) => [each, ...ancestorsOf(each)]);
  return first.find((each) => others.every((line) => line.includes(each)));
}

/** Whether a standard stream leads to `channel`. */
export function leadsTo(stream: Stream, channel: Channel): boolean {
  return isFile(channel)
    ? stream.kind === "file" && stream.path === channel.path
    : stream.kind === "pipe" && stream.pipe === channel;
}

/** What `processes` read of the files and pipes that the build's other processes wrote. */
export function builtInputs(processes: readonly TracedProcess[]): Channel[] {
  const own = new Set(processes);
  const read = processes.flatMap(({ reads, pipesRead }): Channel[] => [...reads, ...pipesRead]);
  return [...new Set(read)].filter(({ writers }) => writers.some((writer) => !own.has(writer)));
}

/** The inputs of `step` that the build made. */
export function inputsOf(step: TracedProcess): Channel[] {
  return builtInputs(isTool(step) ? familyOf(step) : [step]);
}

const INTERPRETER = /^(python|perl|ruby|node|lua|php|tclsh|[gm]?awk|cmake)[\d.]*$/;

/** The script or module that a shell or an interpreter runs. */
export function scriptOf(process: TracedProcess): string | undefined {
  const runsScript = isShell(process) || INTERPRETER.test(programOf(process));
  return runsScript ? process.argv.slice(1).find((word) => !/^[-+]/.test(word)) : undefined;
}
