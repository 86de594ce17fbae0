/** From a build command to a staged tree in which it has run once, with its links recorded. */
import { join, relative } from "node:path";
import { UserError } from "../../errors.ts";
import {
  backdate,
  BACKDATED,
  canMountReadOnly,
  commandRecorder,
  compilersAmong,
  type FileEntry,
  fileEntry,
  filesOf,
  findProgram,
  isSource,
  isWithin,
  type Manifest,
  readOnlyHint,
  realPathOf,
  type Setting,
  type Stage,
  statOf,
  type Subject,
  type ToolRun,
  toolsIn,
  tracerFor,
  treeManifest,
  type Trial,
  walk,
} from "../../host/mod.ts";
import type { BuildTarget, ExperimentSession } from "../options.ts";
import { BuildRunner } from "./build_runner.ts";
import { globMatcher } from "./globs.ts";
import { confirmProducts, findProducts, originOf } from "./products.ts";
import { BuildProgress } from "./progress.ts";
import { skippedSteps } from "./skipped_steps.ts";
import { TracedRun } from "./steps/traced_run.ts";

export interface StartedBuild {
  runner: BuildRunner;
  /** The settings of the baseline, which every further run shares. */
  held: Setting[];
  baseline: Trial;
  /** What the baseline ran; undefined if that could not be recorded. */
  tools?: ToolRun[];
  /** Why the build is not traced, if it is not. */
  untraced?: string;
  /** Products of an earlier build that this one could not do without, and did not make again. */
  kept?: string[];
  /** Files whose existence a script tested, and which may be products of an earlier build. */
  tested?: string[];
}

/**
 * Sets `CARGO_HOME` and `RUSTUP_HOME`, so that Rust still works when the `env` factor removes
 * `HOME`.
 */
function withToolHomes(environment: Record<string, string>): Record<string, string> {
  const homes = [["CARGO_HOME", ".cargo"], ["RUSTUP_HOME", ".rustup"]]
    .map(([name, folder]) => [name!, join(environment.HOME ?? "/", folder!)] as const)
    .filter(([, path]) => statOf(path));
  return { ...Object.fromEntries(homes), ...environment };
}

/** The files that a run has written at paths that match. A link counts as the file it leads to. */
function artifactsIn(stage: Stage, matches: (path: string) => boolean): string[] {
  const { directory, entries } = stage.manifest;
  const top = stage.place(directory);
  return [...walk(top, (_, { name }) => name === ".git")]
    .map(([path]) => relative(top, path))
    .filter((name) => matches(name) && statOf(join(top, name))?.isFile)
    .filter((name) => isWithin(realPathOf(join(top, name)) ?? "", stage.top))
    .map((name) => join(directory, name))
    .filter((path) => entries.get(path)?.kind !== "file");
}

function asOldOutput(entry: FileEntry): FileEntry {
  return { ...entry, mode: entry.mode | 0o200, modified: BACKDATED };
}

/** Takes the artifacts out of `manifest`, so that none can pass unbuilt, and returns them, dated back. */
function takeArtifacts(
  manifest: Manifest,
  matches: (path: string) => boolean,
): Map<string, FileEntry> {
  const found = filesOf(manifest).filter(([path]) => matches(relative(manifest.directory, path)));
  for (const [path] of found) manifest.remove(path);
  return new Map(found.map(([path, entry]) => [path, asOldOutput(entry)]));
}

/** Gives `stale-output` the user's old copies of the final outputs. Says whether there are any. */
export function findOldOutputs({ runner: { subject, artifacts } }: StartedBuild): boolean {
  subject.stale = new Map(artifacts.flatMap((path) => {
    const info = statOf(path);
    const isLeftOut = info?.isFile && !subject.manifest.entries.has(path);
    return isLeftOut ? [[path, asOldOutput(fileEntry(path, info))]] : [];
  }));
  return subject.stale.size > 0;
}

/** A hint for a failed build, if an artifact's pattern matches a source and so removed it. */
function missedHint(subject: Subject): string {
  const missed = subject.stale.keys().find(isSource);
  if (!missed) return "";
  return `\n${
    relative(subject.manifest.directory, missed)
  } was left out, since it matches an artifact's pattern.`;
}

/** Throws unless the baseline has really made something for each pattern. */
function checkArtifacts(globs: readonly string[], { runner, baseline }: StartedBuild): void {
  const { manifest } = runner.subject;
  const nameOf = (path: string) => relative(manifest.directory, path);
  for (const glob of globs) {
    const matches = globMatcher(glob, manifest.directory);
    const paths = runner.artifacts.filter((path) => matches(nameOf(path)));
    if (!paths[0]) throw new UserError(`The build made no file that matches ${glob}`);
    const origin = (path: string) => originOf(baseline.outputs.get(path)!, manifest);
    if (!paths.every(origin)) continue;
    throw new UserError(
      `The build did not make ${nameOf(paths[0])}: it is the same as ${origin(paths[0])}, ` +
        "which was there before. Clean the tree, or have the command build that too",
    );
  }
}

/**
 * Stages the tree and builds it. The first attempt leaves out all that an earlier build may have
 * made. If that fails, each further attempt leaves out less. `hold` gives the settings that every
 * run is to have.
 */
export async function startBuild(
  session: ExperimentSession,
  { command, artifacts }: BuildTarget,
  hold?: (subject: Subject, preloads: boolean) => Promise<Setting[]>,
  progress: BuildProgress = new BuildProgress(),
): Promise<StartedBuild> {
  const { directory, options } = session;
  if (!command[0]) throw new UserError("Cannot build: the command is empty");
  if (!findProgram(command[0], { directory, environment: options.environment })) {
    const remedy = /[\s=]/.test(command[0]) ? "; for a shell line, write: -- sh -c '...'" : "";
    throw new UserError(`Cannot run ${command[0]}: no such program${remedy}`);
  }
  const matchers = artifacts.map((glob) => globMatcher(glob, directory));
  const matches = (path: string) => matchers.some((match) => match(path));
  let [{ untraced }, readOnly] = await Promise.all([
    tracerFor(session, { scope: "build" }),
    canMountReadOnly(session, directory),
  ]);
  const failed = (how: string) =>
    new UserError(`The build failed in a copy of ${directory}: ${how}`);
  const stageTree = (preloads: boolean): Subject => {
    const manifest = treeManifest(session);
    return {
      name: artifacts.join(", ") || command[0]!,
      scope: "build",
      argv: command,
      environment: withToolHomes(options.environment),
      manifest,
      mount: readOnly && preloads ? "read-only" : undefined,
      untraced,
      stale: takeArtifacts(manifest, matches),
      outputs: (stage) => artifactsIn(stage, matches),
    };
  };
  const products = findProducts(stageTree(true));
  const all = [...products.known, ...products.withRecipe, ...products.suspected];

  const attempt = async (leftOut: string[], preloads = true): Promise<StartedBuild> => {
    const subject = stageTree(preloads);
    for (const path of leftOut) subject.manifest.remove(path);
    backdate(subject.manifest, all);
    const held = await hold?.(subject, preloads) ?? [];
    const runner = new BuildRunner(session, subject, progress, artifacts.length === 0);
    progress.report({ target: subject.name, activity: "running it as given" });
    const recorder = untraced && preloads ? await commandRecorder(session) : undefined;
    const baseline = await runner.run(recorder ? [...held, recorder.setting] : held);
    subject.manifest.checkUnchanged();
    if (baseline.untraceable) {
      untraced = `the build cannot be traced, since ${baseline.untraceable}`;
      runner.clear();
      return attempt(leftOut, preloads);
    }
    const hint = baseline.failure ? readOnlyHint(subject, baseline.log) : "";
    if (baseline.killed || hint) throw failed(baseline.failure + hint);
    const tools = baseline.trace ? toolsIn(baseline.trace) : recorder?.tools(baseline.launch);
    subject.compilers = compilersAmong(tools ?? []);
    return { runner, held, baseline, tools, untraced };
  };

  let build = await attempt(all);
  const retry = (leftOut: string[], preloads?: boolean) => {
    build.runner.clear();
    return attempt(leftOut, preloads);
  };
  const skipped = ({ runner, baseline }: StartedBuild) =>
    baseline.trace && !baseline.failure
      ? skippedSteps(new TracedRun(baseline), runner.subject)
      : { products: [], tested: [] };
  let confirmed = confirmProducts(products, build.baseline);
  let leftOut = all.length;
  const reused = skipped(build).products;
  if (reused.length > 0) {
    all.push(...reused);
    leftOut = confirmed.length + reused.length;
    build = await retry([...confirmed, ...reused]);
    const learnt = { known: confirmed, withRecipe: reused, suspected: [] };
    confirmed = confirmProducts(learnt, build.baseline);
  }
  if (confirmed.length < leftOut) build = await retry(confirmed);
  if (build.baseline.failure && confirmed.length > 0) build = await retry([]);
  if (build.baseline.failure) {
    untraced ??= "the build fails when it is traced";
    build = await retry([], false);
  }
  if (build.baseline.failure) {
    throw failed(build.baseline.failure + missedHint(build.runner.subject));
  }
  checkArtifacts(artifacts, build);
  const { stage } = build.baseline;
  const kept = confirmed.filter((path) =>
    statOf(stage.place(path))?.mtime?.getTime() === BACKDATED
  );
  return { ...build, kept, tested: skipped(build).tested };
}
