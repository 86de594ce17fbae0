/** The experiments on a whole build, and the capture of its links. */
import { relative } from "node:path";
import { UserError } from "../../errors.ts";
import { isWithin, linksAmong, vanishedInputs, withSession } from "../../host/mod.ts";
import type { BuildTarget, ExperimentOptions, Progress } from "../options.ts";
import type { Outcome } from "../result.ts";
import { startBuild } from "./build_subject.ts";
import { examineBuild } from "./experiment.ts";
import { BuildProgress } from "./progress.ts";

/** A link or archive command that a build ran, with its paths as in the user's tree. */
export interface Capture {
  /** Relative to the working directory of the build. */
  output: string;
  /** Absolute. */
  directory: string;
  command: string[];
  /** Factors that do not apply: the build removes an old archive before it runs ar. */
  skip?: string[];
  /** Whether it names files that the build removes, so that it cannot be run by itself. */
  temporaryInputs?: boolean;
}

/**
 * Builds staged copies of the working directory under every factor, and explains each artifact.
 * Without globs, the artifacts are the build's final outputs.
 * Throws a `UserError` if the build fails as given, times out, or makes nothing that a glob matches.
 */
export function verifyBuild(target: BuildTarget, options: ExperimentOptions): Promise<Outcome[]> {
  const progress = new BuildProgress(options.onProgress);
  const name = target.artifacts.join(", ") || (target.command[0] ?? "");
  return withSession(
    {
      ...options,
      onProgress: ({ activity }: Progress) => progress.report({ target: name, activity }),
    },
    (session) => examineBuild(session, target, progress),
  );
}

/** Builds a staged copy once, and returns the link and archive commands whose outputs it kept. */
export function captureBuild(command: string[], options: ExperimentOptions): Promise<Capture[]> {
  return withSession(options, async (session) => {
    const { runner, baseline, tools, untraced } = await startBuild(session, {
      command,
      artifacts: [],
    });
    if (!tools) throw new UserError(`Cannot record the links of a build: ${untraced}`);
    const links = linksAmong(tools).filter(({ output }) => isWithin(output, baseline.stage.top));
    return links.map((link) => ({
      output: relative(session.directory, runner.unstage(link.output)),
      directory: runner.unstage(link.directory),
      command: link.command.argv.map((word) => runner.unstage(word)),
      ...link.command.flavor === "ar" && link.command.argv.some((word) => /^-?\w*q\w*$/.test(word))
        ? { skip: ["stale-output"] }
        : {},
      ...vanishedInputs(link).length > 0 ? { temporaryInputs: true } : {},
    }));
  });
}

/** Builds a staged copy once and calls `work` with its root. The copy is removed afterwards. */
export function withBuiltCopy<T>(
  command: string[],
  options: ExperimentOptions,
  work: (directory: string) => Promise<T>,
): Promise<T> {
  return withSession(options, async (session) => {
    const { baseline } = await startBuild(session, { command, artifacts: [] });
    return await work(baseline.stage.place(session.directory));
  });
}
