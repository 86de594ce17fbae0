/** The artifacts of a build for which the user has named none. */
import { relative } from "node:path";
import { isBuildFile, isWithin } from "../../host/mod.ts";
import { isScheduler, stepOf } from "./steps/processes.ts";
import type { TracedRun } from "./steps/traced_run.ts";

/** Hidden files, logs, and what build tools and compilers write for their own use. */
const BOOKKEEPING = new RegExp([
  String.raw`(^|/)(\.|(CMakeFiles|meson-\w+|autom4te\.cache|__pycache__|Testing)/)`,
  String.raw`\.p/[^/]*\.symbols$`,
  String.raw`(^|/)(debug|release)/(deps|build|incremental)/`,
  String.raw`(^|/)(compile_commands\.json|CACHEDIR\.TAG|stamp[^/]*)$`,
  String.raw`\.(log|stamp|tmp|lock|dep|lo|lai|mod|gcno|su|P\w*o)$`,
].join("|"));

/** A library is a product even if the build links its own programs with it. */
const LIBRARY = /\.(a|so(\.\d[\w.-]*)?|dll|dylib)$/;

/**
 * The files that the build has left in the tree and that no further step made something from, by
 * their paths in the user's tree. Objects count only if there is nothing else.
 */
export function finalOutputs(run: TracedRun): string[] {
  const { processes, files } = run.trace;
  const { directory } = run.trial.stage.manifest;
  const used = new Set(processes.flatMap((process) => {
    const step = stepOf(process);
    const isPassedOn = !isScheduler(step) &&
      (step !== process || process.writes.length > 0 || process.pipesWritten.length > 0);
    // Running a program, as a test does, makes nothing from its bytes.
    const inputs = process.reads.filter(({ path }) =>
      path !== process.executable || process.writes.length > 0
    );
    return isPassedOn
      ? inputs.filter(({ writers }) => writers.some((w) => stepOf(w) !== step))
      : [];
  }));
  const outputs = [...files.values()]
    .filter((file) => file.target === undefined && file.content?.size !== 0)
    .filter((file) => !used.has(file) || LIBRARY.test(file.path))
    .map(({ path }) => run.unstage(path))
    .filter((path) => isWithin(path, directory) && !isBuildFile(path))
    .filter((path) => !BOOKKEEPING.test(relative(directory, path))).sort();
  const linked = outputs.filter((path) => !/\.(o|obj)$/.test(path));
  return linked.length > 0 ? linked : outputs;
}
