/** A suspect as the report names it, and as the code that proposes fixes needs it. */
import { relative, resolve } from "node:path";
import type { BuildCommand, Step } from "../../../explain/finding.ts";
import type { GuiltyStep, StepCommand } from "../../../explain/fixes/mod.ts";
import { type FileVersion, isWithin, type TracedProcess } from "../../../host/mod.ts";
import { locateCommand } from "../../../toolchain/build_files/mod.ts";
import { shellQuote } from "../../../toolchain/mod.ts";
import { ancestorsOf, isFile, isScheduler, isShell, namedStepOf } from "./processes.ts";
import type { TracedRun } from "./traced_run.ts";
import type { Suspect } from "./walk.ts";

/** Finding a command's line means reading its makefile, which is done once for each process. */
const COMMANDS = new WeakMap<TracedProcess, StepCommand>();

function sourceOf(process: TracedProcess, run: TracedRun): string | undefined {
  const source = locateCommand(process, ancestorsOf(process), (path) => run.textAt(path));
  if (source === undefined) return undefined;
  // A path that leaves the copy would lead elsewhere from the user's tree.
  const path = resolve(run.root.directory, source);
  return isWithin(path, run.trial.stage.top) ? source : path;
}

function commandOf(process: TracedProcess, run: TracedRun): StepCommand {
  return COMMANDS.getOrInsertComputed(process, () => ({
    argv: process.argv.map(run.unstage),
    directory: run.unstage(process.directory),
    source: sourceOf(process, run),
  }));
}

/** The absolute `path` of the copy, relative to the build's directory if it lies below that. */
export function shownPath(path: string, run: TracedRun): string {
  const { directory } = run.trial.stage.manifest;
  const real = run.unstage(path);
  return isWithin(real, directory) ? relative(directory, real) || "." : real;
}

/**
 * The process that stands for `suspect`. make or a shell only passes on the arguments that are written
 * in its file, so unless a replay has shown a cause in it, that is their receiver.
 */
export function namedProcessOf(
  { step: [step], receiver }: Suspect,
  isReplayed = true,
): TracedProcess {
  const passesOn = !isReplayed && (isScheduler(step) || isShell(step));
  return namedStepOf(passesOn ? receiver ?? step : step);
}

export function guiltyStepOf(suspect: Suspect, process = namedProcessOf(suspect)): GuiltyStep {
  const { runs: [run], output } = suspect;
  const variables = Object.entries(process.environment);
  return {
    ...commandOf(process, run),
    environment: Object.fromEntries(variables.map(([name, text]) => [name, run.unstage(text)])),
    callers: ancestorsOf(process).map((caller) => commandOf(caller, run)),
    output: isFile(output) ? run.unstage(output.path) : undefined,
    get inputs() {
      const paths = [...process.reads.map(({ path }) => path), ...process.listed];
      return [...new Set(paths)].map(run.unstage);
    },
    get alike() {
      return run.trace.processes.filter((each) =>
        each !== process && each.argv[0] === process.argv[0]
      )
        .map(({ argv, directory }) => ({
          argv: argv.map(run.unstage),
          directory: run.unstage(directory),
        }));
    },
  };
}

/** `process` as the step of a finding. `files` lead from its output to the artifact. */
export function describeStep(
  run: TracedRun,
  process: TracedProcess,
  files: readonly FileVersion[],
): Step {
  const shown = (each: TracedProcess): BuildCommand => {
    const { argv, source } = commandOf(each, run);
    return { command: shellQuote(argv), source };
  };
  const paths = [...new Set(files.map(({ path }) => shownPath(path, run)))];
  // Temporary files mean nothing to the user.
  const through = paths.filter((path, at) => !path.startsWith("/") || at === paths.length - 1);
  return {
    ...shown(process),
    directory: run.unstage(process.directory),
    output: through[0]!,
    callers: ancestorsOf(process).map(shown),
    through,
  };
}

export function reportedStepOf(suspect: Suspect, process = namedProcessOf(suspect)): Step {
  return describeStep(suspect.runs[0], process, suspect.through.map(([file]) => file));
}
