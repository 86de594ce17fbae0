/** From a build command to a staged tree in which it has run once, with its links recorded. */
import { join, relative } from "node:path";
import { UserError } from "../../errors.ts";
import type { BuildTarget } from "../options.ts";
import { Bench, type Trial } from "../running/bench.ts";
import type { Setting } from "../running/launch.ts";
import { canGuard, guardHint } from "../running/namespace.ts";
import { buildPreload } from "../running/preload.ts";
import { findProgram } from "../running/process.ts";
import type { Subject } from "../running/subject.ts";
import type { Session } from "../session.ts";
import {
  ageProducts,
  isCompiled,
  layOutTree,
  LONG_AGO,
  recordedProducts,
} from "../staging/build_layout.ts";
import { isWithin, realPathOf, statOf, walk } from "../staging/files.ts";
import { type FileEntry, filesOf, type Layout } from "../staging/layout.ts";
import type { Stage } from "../staging/stage.ts";
import { globMatcher } from "./globs.ts";
import { makeProducts } from "./make_products.ts";
import { compilersAmong, readRecords, recording, type ToolRun } from "./records.ts";

export interface StartedBuild {
  bench: Bench;
  /** The settings of the baseline, which every further run shares. */
  held: Setting[];
  baseline: Trial;
  /** What the baseline ran; undefined if that could not be recorded. */
  tools?: ToolRun[];
}

/** Ever more cautious ways to start, each tried if the one before fails. */
const ATTEMPTS = [
  { removesProducts: true, preloads: true },
  { removesProducts: false, preloads: true },
  { removesProducts: false, preloads: false },
];

/** rustup and cargo look below `HOME`, which one factor removes. Where they are is part of the build. */
function withToolHomes(environment: Record<string, string>): Record<string, string> {
  const homes = [["CARGO_HOME", ".cargo"], ["RUSTUP_HOME", ".rustup"]]
    .map(([name, folder]) => [name!, join(environment.HOME ?? "/", folder!)] as const)
    .filter(([, path]) => statOf(path));
  return { ...Object.fromEntries(homes), ...environment };
}

/** The files that a run has written at paths that match. A link counts as the file it leads to. */
function artifactsIn(stage: Stage, matches: (path: string) => boolean): string[] {
  const { directory, entries } = stage.layout;
  const top = stage.place(directory);
  return [...walk(top, (_, { name }) => name === ".git")]
    .map(([path]) => relative(top, path))
    .filter((name) => matches(name) && statOf(join(top, name))?.isFile)
    .filter((name) => isWithin(realPathOf(join(top, name)) ?? "", stage.top))
    .map((name) => join(directory, name))
    .filter((path) => entries.get(path)?.kind !== "file");
}

/** Takes the artifacts out of `layout`, so that none can pass unbuilt, and returns them, dated back. */
function takeArtifacts(layout: Layout, matches: (path: string) => boolean): Map<string, FileEntry> {
  const found = filesOf(layout).filter(([path]) => matches(relative(layout.directory, path)));
  for (const [path] of found) layout.remove(path);
  return new Map(
    found.map((
      [path, entry],
    ) => [path, { ...entry, mode: entry.mode | 0o200, modified: LONG_AGO }]),
  );
}

/** Stages the tree and builds it once. `hold` gives the settings that every run is to have. */
export async function startBuild(
  session: Session,
  { command, artifacts }: BuildTarget,
  hold: (subject: Subject, preloads: boolean) => Promise<Setting[]>,
): Promise<StartedBuild> {
  const { directory, options } = session;
  if (!command[0]) throw new UserError("Cannot build: the command is empty");
  if (!findProgram(command[0], { directory, environment: options.environment })) {
    throw new UserError(`Cannot run ${command[0]}: no such program`);
  }
  const matchers = artifacts.map((glob) => globMatcher(glob, directory));
  const matches = (path: string) => matchers.some((match) => match(path));
  const [library, guarded] = await Promise.all([
    session.once(buildPreload),
    canGuard(session, directory),
  ]);
  let failure: string | undefined;
  let removed = 0;

  for (const { removesProducts, preloads } of ATTEMPTS) {
    if (!removesProducts && preloads && removed === 0) continue;
    const layout = layOutTree(session);
    const subject: Subject = {
      name: artifacts.join(", ") || command[0],
      scope: "build",
      argv: command,
      environment: withToolHomes(options.environment),
      layout,
      mount: guarded && preloads ? "guard" : undefined,
      stale: takeArtifacts(layout, matches),
      outputs: (stage) => artifactsIn(stage, matches),
    };
    if (removesProducts) {
      const wasBuilt = subject.stale.size > 0 || filesOf(layout).some(([path]) => isCompiled(path));
      const products = [
        ...recordedProducts(layout),
        ...wasBuilt ? await makeProducts(session, subject) : [],
      ];
      for (const path of products) layout.remove(path);
      removed = products.length;
    }
    ageProducts(layout);

    const records = session.newFolder("records");
    Deno.mkdirSync(records);
    const recorder = library && preloads ? [recording(library, records)] : [];
    const held = [...await hold(subject, preloads), ...recorder];
    const bench = new Bench(session, subject);
    const baseline = await bench.run(held);
    layout.checkUnchanged();
    if (!baseline.failure) {
      // Later runs keep the same variables, and record nothing since the folder is gone.
      Deno.renameSync(records, `${records}-done`);
      const tools = recorder.length > 0 ? readRecords(`${records}-done`) : undefined;
      subject.compilers = compilersAmong(tools ?? []);
      const names = [...baseline.outputs.keys()].map((path) => relative(directory, path));
      const unmatched = artifacts.find((_, at) => !names.some(matchers[at]!));
      if (unmatched === undefined) return { bench, held, baseline, tools };
      throw new UserError(`The build made no file that matches ${unmatched}`);
    }
    failure = baseline.failure;
    bench.clear();
    const hint = guardHint(subject, baseline.log);
    failure += hint;
    if (baseline.killed || hint) break;
  }
  throw new UserError(`The build failed in a copy of ${directory}: ${failure}`);
}
