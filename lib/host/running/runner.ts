/** Runs a subject in staged copies, as many at a time as there are jobs and copies. */
import { setTimeout as sleep } from "node:timers/promises";
import { TimeoutError, UserError } from "../../errors.ts";
import type { RunHints } from "../../difference/hints.ts";
import { saysDiskFull, type Session, type SessionOptions } from "../session.ts";
import { removeAll, statOf } from "../files.ts";
import { Stage } from "../staging/stage.ts";
import { makeContentStore } from "../trace/contents.ts";
import type { BuildTrace } from "../trace/model.ts";
import { readRefusal, readTrace } from "../trace/reader.ts";
import { TRACER_FAILED, tracerFor } from "../trace/tracer.ts";
import { withFreshCaches } from "./caches.ts";
import { type Content, Contents } from "./content.ts";
import { invocationOf } from "./invocation.ts";
import { type Launch, makeLaunch, type Setting } from "./launch.ts";
import type { ProgramResult } from "../process.ts";
import type { Subject } from "./subject.ts";

/** The most staged copies that are bind-mounted at the path of the user's tree at one time. */
const MAX_COPIES = 4;

/** Milliseconds by which the coarse clock that tools read may lag behind `Date.now()`. */
export const CLOCK_LAG = 25;

const MESSAGE_LINES = 30;

/** One finished run. */
export interface Trial {
  launch: Launch;
  seen: RunHints;
  /** By absolute path in the user's tree. */
  outputs: Map<string, Content>;
  /** How it ended and what it said, if it failed. */
  failure?: string;
  /** Whether a signal ended it or one of its tools. */
  killed: boolean;
  /** Standard output, then standard error. */
  log: string;
  /**
   * With `launch.collect`, the other files that it wrote, by their paths after {@link
   * Runner.unstage}.
   */
  extraFiles: Map<string, Content>;
  /** With `launch.trace`, unless the build cannot be traced. */
  trace?: BuildTrace;
  /** Why the tracer ended the run, if it did. The build can still run with `Subject.untraced`. */
  untraceable?: string;
  /** The wall clock around it, in milliseconds. */
  started: number;
  ended: number;
  /** The copy that it ran in. The files of a build stay there until the next run starts in it. */
  stage: Stage;
}

export class Runner<Options extends SessionOptions = SessionOptions> {
  readonly #stages: Stage[] = [];
  readonly #busy = new Set<Stage>();
  readonly #queue: { atOtherPath: boolean; start(stage: Stage): void }[] = [];
  readonly #contents: Contents;
  #lastEnd = 0;
  #preparing = 0;

  constructor(readonly session: Session<Options>, readonly subject: Subject) {
    this.#contents = new Contents(session);
  }

  /** Runs the subject under `settings`. A run that fails is a result; a timeout is an error. */
  run(settings: readonly Setting[]): Promise<Trial> {
    return this.runAs(this.subject, settings);
  }

  /** Runs another `subject` with the same manifest, in the same copies. */
  runAs(subject: Subject, settings: readonly Setting[]): Promise<Trial> {
    const launch = makeLaunch(subject.argv, subject.environment, settings);
    const granted = new Promise<Stage>((start) => {
      this.#queue.push({ atOtherPath: launch.atOtherPath ?? false, start });
    });
    this.#dispatch();
    return this.session.track(
      granted.then((stage) =>
        this.#runIn(stage, launch, subject).finally(() => {
          this.#busy.delete(stage);
          this.#dispatch();
        })
      ),
    );
  }

  /** `text` with the paths of staged copies replaced by those of the user's tree. */
  unstage(text: string): string {
    if (!text.includes(this.session.scratch)) return text;
    for (const stage of this.#stages) {
      text = text.replaceAll(stage.top, stage.atOtherPath ? "/elsewhere" : "");
    }
    return text;
  }

  /**
   * Resolves once no run is still copying files. Call it before long work on this thread, which
   * would hold up their start.
   */
  async allStarted(): Promise<void> {
    do await sleep(0); while (this.#preparing > 0);
  }

  /** Removes the copies. */
  clear(): void {
    for (const stage of this.#stages) removeAll(stage.top);
  }

  /**
   * Gives free copies to waiting runs. Runs that must see one path share one copy, in turn, unless
   * a bind mount shows each its own copy at that path.
   */
  #dispatch(): void {
    const { session, subject } = this;
    for (const request of [...this.#queue]) {
      if (this.#busy.size >= Math.max(session.options.jobs, 1)) return;
      const alike = this.#stages.filter(({ atOtherPath }) => atOtherPath === request.atOtherPath);
      let stage = alike.find((each) => !this.#busy.has(each));
      const most = subject.mount === "bind" && !request.atOtherPath ? MAX_COPIES : 1;
      if (!stage && alike.length < most) {
        const folder = session.newPath(request.atOtherPath ? "elsewhere" : "copy");
        this.#stages.push(stage = new Stage(subject.manifest, folder, request.atOtherPath));
      }
      if (!stage) continue;
      this.#busy.add(stage);
      this.#queue.splice(this.#queue.indexOf(request), 1);
      request.start(stage);
    }
  }

  async #runIn(stage: Stage, launch: Launch, subject: Subject): Promise<Trial> {
    const { session } = this;
    session.signal.throwIfAborted();
    const tracer = await tracerFor(session, subject);
    this.#preparing++;
    await stage.reset(launch.shiftMetadata ?? false, session.signal).finally(() =>
      this.#preparing--
    );
    const stale = launch.stale && !launch.removesOutput ? [...subject.stale] : [];
    for (const [path, entry] of stale) stage.put(stage.place(path), entry);
    subject.prepare?.(launch, stage);
    if (launch.afterTick) {
      const next = (Math.floor(this.#lastEnd / 1000) + 1) * 1000 + 2 * CLOCK_LAG;
      await sleep(Math.max(next - Date.now(), 0));
    }

    const folder = tracer.program && session.makeFolder("trace");
    const { argv, directory, environment, seen } = invocationOf(
      launch,
      subject,
      stage,
      folder ? { ...tracer, folder } : undefined,
    );
    const { timeoutSeconds } = session.options;
    // libfaketime leaves these behind if the process that made them is killed, or calls exec.
    const onStart = (pid: number) => {
      if (!launch.preload.variables.FAKETIME) return;
      session.removeLater(`/dev/shm/faketime_shm_${pid}`, `/dev/shm/sem.faketime_sem_${pid}`);
    };
    const started = Date.now();
    const result = await withFreshCaches(
      session,
      subject,
      stage,
      () => session.run(argv, { directory, environment, timeoutSeconds, onStart }),
    );
    const ended = this.#lastEnd = Date.now();
    if (result.timedOut) {
      throw new TimeoutError(
        `The ${subject.scope} of ${subject.name} timed out after ${timeoutSeconds} s; --timeout gives it longer`,
      );
    }
    const log = this.unstage(result.stdout + result.stderr);
    if (result.code !== 0 && saysDiskFull(log)) throw new UserError(log);

    const untraceable = folder && result.code === TRACER_FAILED ? readRefusal(folder) : undefined;
    const trace = folder && launch.trace && !tracer.untraced && !untraceable
      ? readTrace(folder, await session.once(makeContentStore))
      : undefined;
    if (folder) removeAll(folder);

    const outputs = new Map<string, Content>();
    const extraFiles = new Map<string, Content>();
    for (const path of result.code === 0 ? subject.outputs(stage) : []) {
      const old = subject.scope === "build" && stale.find(([name]) => name === path)?.[1];
      // An old artifact that the build did not rewrite is not an output of this run.
      if (old && statOf(stage.place(path))?.mtime?.getTime() === old.modified) continue;
      this.#keep(outputs, path, stage.place(path));
    }
    for (const path of launch.collect ? [...stage.newFiles()] : []) {
      if (!outputs.has(this.unstage(path))) this.#keep(extraFiles, this.unstage(path), path);
    }
    const failure = result.code === 0 ? undefined : describeFailure(result, log);
    const killed = result.code !== 0 &&
      (result.signal !== null || /terminated with signal|due to signal|^Killed/m.test(log));
    const ran = { launch, seen, started, ended, stage, trace, untraceable };
    return { ...ran, outputs, failure, killed, log, extraFiles };
  }

  /** The files of a build stay in its copy, where later steps look at them. */
  #keep(files: Map<string, Content>, name: string, path: string): void {
    const isLink = this.subject.scope === "link";
    const content = isLink ? this.#contents.take(path) : this.#contents.read(path);
    if (content) files.set(name, content);
  }
}

function describeFailure({ code, signal }: ProgramResult, log: string): string {
  const lines = log.trimEnd().split("\n").filter((line) => line !== "").slice(-MESSAGE_LINES);
  const how = signal ? `killed by ${signal}` : `exit status ${code}`;
  return [how, ...lines.map((line) => line.slice(0, 500))].join("\n");
}
