/** The scratch folder and the child processes of one experiment, which end together. */
import { join } from "node:path";
import { messageOf, UserError } from "../errors.ts";
import { type ProgramOptions, type ProgramResult, runProgram } from "./process.ts";
import { realPathOf, removeAll, statOf } from "./files.ts";
import { Questions } from "./questions.ts";

/** How the name of every scratch folder starts. */
export const SCRATCH_PREFIX = "linkproof-scratch-";

const CHECK_TIMEOUT_SECONDS = 60;

/** What running commands in staged copies needs to know. */
export interface SessionOptions {
  /** The absolute directory in which the user would run the command. */
  directory: string;
  /** The caller's environment. */
  environment: Record<string, string>;
  /** The most links or builds that run at a time. */
  jobs: number;
  /** For one link or build. */
  timeoutSeconds: number;
  /** The absolute report folder, which is never staged. */
  reportDirectory?: string;
  /** Where to leave the two outputs of each finding. It is never staged either. */
  keepDirectory?: string;
  /** Aborting ends the child processes, removes the scratch folders and rejects with the reason. */
  signal?: AbortSignal;
  /** A session that outlasts this one, and probes the machine for several. */
  machine?: Session;
}

/** `Options` may hold more than a session reads, for the code that is handed the session. */
export class Session<Options extends SessionOptions = SessionOptions> {
  readonly signal: AbortSignal;
  /** The working directory, with links resolved. */
  readonly directory: string;
  readonly scratch: string;
  readonly #ending = new AbortController();
  readonly #pending = new Set<Promise<unknown>>();
  readonly #known = new Map<unknown, Promise<unknown>>();
  readonly #questions = new Questions((argv) => this.tryRun(argv));
  readonly #externalFiles: string[] = [];
  #paths = 0;

  constructor(readonly options: Options) {
    const directory = realPathOf(options.directory);
    if (!directory || !statOf(directory)?.isDirectory) {
      throw new UserError(`Cannot work in ${options.directory}: no such folder`);
    }
    this.directory = directory;
    this.signal = AbortSignal.any([this.#ending.signal, options.signal ?? this.#ending.signal]);
    this.scratch = makeScratch(options.environment.TMPDIR || undefined);
  }

  /** The caller's `PATH`, for checks that run with no other variable of the caller's. */
  get searchPath(): string {
    return this.options.environment.PATH ?? "";
  }

  /** The session that probes the machine for this one. Another `PATH` may lead to other tools. */
  get machine(): Session {
    const { machine } = this.options;
    return machine?.searchPath === this.searchPath ? machine : this;
  }

  /** A path in the scratch folder that is not in use. */
  newPath(name: string): string {
    return join(this.scratch, `${name}${this.#paths++}`);
  }

  /** Makes an empty folder in the scratch folder. */
  makeFolder(name: string): string {
    const path = this.newPath(name);
    Deno.mkdirSync(path);
    return path;
  }

  /** Makes a symbolic link to `target`, called `name`, in a new `folder` of the scratch folder. */
  makeLink(folder: string, name: string, target: string): string {
    const path = join(this.makeFolder(folder), name);
    Deno.symlinkSync(target, path);
    return path;
  }

  /** Makes {@link close} wait for `work`, which needs the scratch folder. */
  track<T>(work: Promise<T>): Promise<T> {
    const settled: Promise<unknown> = work.catch(() => {}).then(() =>
      this.#pending.delete(settled)
    );
    this.#pending.add(settled);
    return work;
  }

  /** The result of `find`, which runs once in a session. */
  once<T>(find: (session: Session) => Promise<T>): Promise<T> {
    return this.#known.getOrInsertComputed(find, () => this.track(find(this))) as Promise<T>;
  }

  /** The result of `find`, which runs once for all the sessions that share a {@link machine}. */
  probe<T>(find: (session: Session) => Promise<T>): Promise<T> {
    return this.machine.once(find);
  }

  /** Like {@link tryRun}, for a fact about the machine. The program runs once, as a probe does. */
  ask(argv: readonly string[]): Promise<string | undefined> {
    return this.machine.#questions.ask(argv);
  }

  /** Runs a program that ends with the session at the latest. */
  run(argv: readonly string[], options: Partial<ProgramOptions> = {}): Promise<ProgramResult> {
    return this.track(runProgram(argv, {
      directory: this.scratch,
      environment: { ...this.options.environment, TMPDIR: this.scratch },
      timeoutSeconds: CHECK_TIMEOUT_SECONDS,
      ...options,
      signal: this.signal,
    }));
  }

  /** What a program prints; undefined if it is missing or fails. */
  async tryRun(
    argv: readonly string[],
    options: Partial<ProgramOptions> = {},
  ): Promise<string | undefined> {
    try {
      const { code, stdout } = await this.run(argv, options);
      return code === 0 ? stdout.trim() : undefined;
    } catch {
      this.signal.throwIfAborted();
      return undefined;
    }
  }

  /** Notes files outside the scratch folder that {@link close} must remove. */
  removeLater(...paths: string[]): void {
    this.#externalFiles.push(...paths);
  }

  /** Ends the children and removes the scratch folder. */
  async close(): Promise<void> {
    this.#ending.abort(new Error("The experiment has ended"));
    while (this.#pending.size > 0) await Promise.all(this.#pending);
    removeAll(this.scratch);
    if (this.#externalFiles.length === 0) return;
    // libfaketime's files are in /dev/shm, which Deno's permissions may not cover.
    await runProgram(["rm", "-f", ...this.#externalFiles], { directory: "/" }).catch(() => {});
  }
}

function makeScratch(dir: string | undefined): string {
  try {
    return Deno.realPathSync(Deno.makeTempDirSync({ dir, prefix: SCRATCH_PREFIX }));
  } catch (error) {
    throw new UserError(`Cannot make a scratch folder (set TMPDIR to choose): ${messageOf(error)}`);
  }
}

/** Whether `text`, an error message, says that a disk or quota is full. */
export function saysDiskFull(text: string): boolean {
  return /No space left on device|Disk quota exceeded|ENOSPC/i.test(text);
}

/** Runs `work` in a new session, and closes that whatever happens. */
export async function withSession<Options extends SessionOptions, T>(
  options: Options,
  work: (session: Session<Options>) => Promise<T>,
): Promise<T> {
  options.signal?.throwIfAborted();
  const session = new Session(options);
  try {
    const result = await work(session);
    options.signal?.throwIfAborted();
    return result;
  } catch (error) {
    options.signal?.throwIfAborted();
    if (!saysDiskFull(messageOf(error))) throw error;
    const folder = join(session.scratch, "..");
    throw new UserError(`Cannot go on: the disk is full. Free ${folder}, or set TMPDIR`, {
      cause: error,
    });
  } finally {
    await session.close();
  }
}
