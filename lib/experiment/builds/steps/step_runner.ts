/** One step of a traced build as a subject of its own, with the inputs that the baseline gave it. */
import { dirname, resolve } from "node:path";
import {
  type FileVersion,
  findProgram,
  type Launch,
  realPathOf,
  type RestoredFile,
  restoreFiles,
  Runner,
  type Setting,
  type Stage,
  type Subject,
  type TracedProcess,
  type Trial,
  withVariables,
} from "../../../host/mod.ts";
import { quoteWord } from "../../../toolchain/mod.ts";
import type { ExperimentOptions } from "../../options.ts";
import type { BuildRunner } from "../build_runner.ts";
import { inherits } from "./arguments.ts";
import { familyOf, isFile, leadsTo } from "./processes.ts";
import type { TracedRun } from "./traced_run.ts";
import { type GivenPart, holdsPaths, type Suspect } from "./walk.ts";

/** Files for the standard streams of a replay. They lie in the copy, but outside the tree. */
const STDIN = "/.linkproof/stdin";
const STDOUT = "/.linkproof/stdout";
/** Bytes of standard input that may still be a list of files. */
const LONGEST_LIST = 2 ** 23;

/** What is needed to run a step alone. Without an `output`, it is run only to see whether it fails. */
export type Replayed =
  & Pick<Suspect, "runs" | "step" | "expanded">
  & Partial<Pick<Suspect, "output" | "through">>
  & {
    /** Texts to give it in place of some inputs. */ replaced?: ReadonlyMap<FileVersion, string>;
    /** The part of its command to take from the other run. */
    swapped?: GivenPart;
  };

/** The file that shows the difference once the step has ended, as a path of the user's tree. */
function outputOf({ runs: [run], step: [step], output, through }: Replayed): string {
  if (!output || !through) return STDOUT;
  const family = familyOf(step);
  const made = [output, ...through.map(([file]) => file)]
    .filter(({ writers }) => writers.some((writer) => family.includes(writer)));
  // A script may remove or rename what one of its commands wrote.
  const removed = new Set(family.flatMap((process) => process.removed));
  const lasts = (file: FileVersion) =>
    !removed.has(file.path) || run.trace.files.get(file.path) === file;
  const channel =
    made.find((each) => leadsTo(step.stdout, each) || (isFile(each) && lasts(each))) ??
      through[0]![0];
  return isFile(channel) && !leadsTo(step.stdout, channel) ? run.unstage(channel.path) : STDOUT;
}

/** The files that the build had made when `step` started, and that it or its children looked at. */
function filesFor(step: TracedProcess, all: Iterable<FileVersion>): FileVersion[] {
  const family = familyOf(step);
  const listed = new Set(family.flatMap((process) => process.listed));
  const versions = [
    ...[...all].filter(({ path, target }) => target !== undefined || listed.has(dirname(path))),
    ...family.flatMap(({ examined, reads, writes }) => [
      ...examined,
      ...writes.flatMap(({ base }) => base ?? []),
      ...reads,
    ]),
  ];
  const isEarlier = ({ writers }: FileVersion) =>
    writers.some(({ started }) => started < step.started);
  return [...new Map(versions.filter(isEarlier).map((file) => [file.path, file])).values()];
}

/** The build's folders that `step` is given by name on its standard input, as cpio is. */
function foldersNamedTo({ stdin, directory }: TracedProcess, run: TracedRun): string[] {
  const list = stdin.kind === "pipe" ? stdin.pipe.content : undefined;
  if (!list || list.size > LONGEST_LIST) return [];
  const folders = new Set(run.trace.processes.flatMap(({ listed, writes }) => [
    ...listed,
    ...writes.map(({ path }) => dirname(path)),
  ]));
  const names = new TextDecoder().decode(run.trace.contentOf(list)).split(/[\n\0]/);
  return names.map((name) => resolve(directory, name)).filter((path) => folders.has(path));
}

/** The step's arguments, with the program named so that a shell finds the same one. */
function argumentsOf({ argv, executable, directory, environment }: TracedProcess): string[] {
  const found = findProgram(argv[0] ?? "", { directory, environment });
  const isFound = argv[0]?.includes("/") || (found && realPathOf(found) === executable);
  return isFound ? argv : [executable, ...argv.slice(1)];
}

/** The line that runs `"$@"` as the build ran `step`, and succeeds if that ends as it did then. */
function scriptFor(step: TracedProcess, stage: Stage, move: (text: string) => string): string {
  const { directory, stdin, stdout, stderr, status = 0 } = step;
  const isShared = stderr.kind === "file"
    ? stdout.kind === "file" && stdout.path === stderr.path
    : stderr.kind === "pipe" && leadsTo(stdout, stderr.pipe);
  return [
    `cd ${quoteWord(move(directory))} || exit; unset OLDPWD;`,
    stdin.kind === "pipe" ? `cat ${quoteWord(stage.place(STDIN))} | "$@"` : '"$@"',
    stdin.kind === "file" ? `< ${quoteWord(move(stdin.path))}` : "",
    `> ${quoteWord(stage.place(STDOUT))}${isShared ? " 2>&1" : ""}; test $? = ${status}`,
  ].join(" ");
}

/** Runs a step in the copies of its build. */
export class StepRunner extends Runner<ExperimentOptions> {
  /** The file to compare, as a path of the user's tree. */
  readonly output: string;
  readonly #files: FileVersion[];
  /** The same files in the other run, by their paths in the user's tree. */
  readonly #counterparts: Map<string, FileVersion>;

  constructor(readonly build: BuildRunner, readonly suspect: Replayed) {
    const output = outputOf(suspect);
    const subject: Subject = { ...build.subject, outputs: () => [output] };
    super(build.session, subject);
    subject.prepare = (launch, stage) => this.#prepare(launch, stage);
    const { runs, step } = suspect;
    this.output = output;
    this.#files = filesFor(step[0], runs[0].trace.files.values());
    this.#counterparts = new Map(
      filesFor(step[1], []).map((file) => [runs[1].unstage(file.path), file]),
    );
  }

  override run(settings: readonly Setting[]): Promise<Trial> {
    return this.build.runAs(this.subject, settings).finally(() => this.build.progress.replays++);
  }

  override unstage(text: string): string {
    return this.build.unstage(text);
  }

  /** Turns `launch`, which is that of the whole build, into that of the step. */
  #prepare(launch: Launch, stage: Stage): void {
    const { runs, step: pair, expanded, swapped } = this.suspect;
    const [run, step] = [runs[0], pair[0]];
    const move = (text: string) => stage.adopt(text, run.trial.stage);
    this.#restore(launch, stage, move);

    const expand = (word: string) =>
      expanded.reduce(
        (text, name) =>
          text.replaceAll(run.root.environment[name]!, () => launch.environment[name] ?? ""),
        word,
      );
    const moveOther = (text: string) => stage.adopt(text, runs[1].trial.stage);
    const words = swapped === "arguments"
      ? argumentsOf(pair[1]).map(moveOther)
      : argumentsOf(step).map((word) => move(expand(word)));
    launch.argv = ["/bin/sh", "-c", scriptFor(step, stage, move), "sh", ...words];

    // What the build sets for the step, as in `LC_ALL=C sort`, no factor changes.
    const [{ environment }, adopt] = swapped === "variables" ? [pair[1], moveOther] : [step, move];
    const own = Object.keys({ ...launch.environment, ...environment })
      .filter((name) => !inherits(runs, pair, name))
      .map((name) => [name, name in environment ? adopt(environment[name]!) : null]);
    launch.environment = withVariables(launch.environment, Object.fromEntries(own));
    if (pair.some(({ umask }, side) => umask !== runs[side]!.root.umask)) launch.umask = step.umask;
    launch.writtenSince = run.trial.started;
  }

  #restore(launch: Launch, stage: Stage, move: (text: string) => string): void {
    const { runs: [run, other], step: [step] } = this.suspect;
    const { trace, trial } = run;
    const files = this.#files.flatMap((file): RestoredFile[] => {
      const path = move(file.path);
      if (file.target !== undefined) return [{ path, target: move(file.target) }];
      if (!file.content) return [];
      const text = holdsPaths(file, step, run) ? run.textOf(file.content) : undefined;
      const changed = this.suspect.replaced?.get(file) ??
        (text === undefined || move(text) === text ? undefined : move(text));
      const bytes = changed === undefined
        ? trace.contentOf(file.content)
        : new TextEncoder().encode(changed);
      // Modes and times pass from earlier steps to this one outside the bytes of its inputs.
      const varied = this.#counterparts.get(run.unstage(file.path)) ?? file;
      const isCopied = file.modified! < trial.started;
      const hasOtherUmask = launch.umask !== undefined && launch.umask === other.trial.launch.umask;
      const isShifted = isCopied && launch.shiftMetadata;
      const { mode } = (isCopied ? isShifted : hasOtherUmask) ? varied : file;
      return [{ path, bytes, mode, modified: (isShifted ? varied : file).modified }];
    });
    const fed = step.stdin.kind === "pipe" ? step.stdin.pipe.content : undefined;
    files.push({ path: stage.place(STDIN), bytes: fed ? trace.contentOf(fed) : new Uint8Array() });

    // A folder that only the step's own commands use may be one that they make.
    const family = familyOf(step);
    const makesFolders = family.some(({ argv }) => /(^|\/)mkdir$/.test(argv[0] ?? ""));
    const used = family.flatMap(({ directory, listed, writes }) => [
      directory,
      ...listed,
      ...writes.map(({ path }) => dirname(path)),
    ]);
    const named = foldersNamedTo(step, run);
    const folders = [step.directory, ...makesFolders ? [] : [...used, ...named]].map(move);
    restoreFiles(stage, files, folders, launch.umask);
  }
}
