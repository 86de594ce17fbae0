/** Starting programs, each in a session of its own so that it can be ended with its children. */
import { Buffer } from "node:buffer";
import { resolve } from "node:path";
import { messageOf, UserError } from "../errors.ts";
import { attempt, statOf } from "./files.ts";

export interface ProgramOptions {
  directory: string;
  /** The whole environment; by default that of this process. */
  environment?: Record<string, string>;
  /** Aborting ends the program and its children, then rejects with the reason. */
  signal?: AbortSignal;
  timeoutSeconds?: number;
  onStart?: (pid: number) => void;
}

export interface ProgramResult {
  code: number;
  /** The signal that ended it, if one did. */
  signal: string | null;
  timedOut: boolean;
  stdout: string;
  stderr: string;
}

/** The most that is kept of each stream. Past it, the start is dropped. */
const MAX_OUTPUT = 2 ** 27;

/** How long a program gets to end its own children, and a daemon to let go of the pipes. */
const GRACE_MILLISECONDS = 1000;

const MAX_TIMER = 2 ** 31 - 1;

/** The path of the program that a shell would run for `name`. */
export function findProgram(
  name: string,
  { directory, environment }: Pick<ProgramOptions, "directory" | "environment">,
): string | undefined {
  const path = (environment ? environment.PATH : Deno.env.get("PATH")) ?? "/usr/bin:/bin";
  return (name.includes("/") ? [""] : path.split(":"))
    .map((folder) => resolve(directory, folder, name))
    .find((candidate) => {
      const info = statOf(candidate);
      return info?.isFile && ((info.mode ?? 0o111) & 0o111) !== 0;
    });
}

/** Signals a process group, unless it has ended. */
function signalGroup(pid: number, signal: Deno.Signal): void {
  attempt(() => Deno.kill(-pid, signal));
}

/** Ends what is left of a session, such as the jobs that Ninja puts in groups of their own. */
async function endSession(pid: number): Promise<void> {
  const args = ["-KILL", "-s", String(pid)];
  try {
    await new Deno.Command("pkill", { args, stdout: "null", stderr: "null" }).output();
  } catch {
    // Without pkill, only the process group is ended.
  }
}

async function readAll(reader: ReadableStreamDefaultReader<Uint8Array>): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    chunks.push(read.value);
    size += read.value.length;
    while (size > MAX_OUTPUT) size -= chunks.shift()!.length;
  }
  return Buffer.concat(chunks).toString();
}

function spawn(argv: readonly string[], options: ProgramOptions): Deno.ChildProcess {
  const program = findProgram(argv[0] ?? "", options);
  if (!program) throw new UserError(`Cannot run ${argv[0]}: no such program`);
  try {
    return new Deno.Command(program, {
      args: argv.slice(1),
      cwd: options.directory,
      env: options.environment,
      clearEnv: options.environment !== undefined,
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
      detached: true,
    }).spawn();
  } catch (error) {
    throw new UserError(`Cannot run ${argv[0]}: ${messageOf(error)}`);
  }
}

/** Runs a program to its end. No process of its group outlives the call. */
export async function runProgram(
  argv: readonly string[],
  options: ProgramOptions,
): Promise<ProgramResult> {
  options.signal?.throwIfAborted();
  const child = spawn(argv, options);
  options.onStart?.(child.pid);
  const readers = [child.stdout.getReader(), child.stderr.getReader()];
  const texts = Promise.all(readers.map(readAll));
  const timers: ReturnType<typeof setTimeout>[] = [];
  let stopped = false;
  const stop = () => {
    stopped = true;
    signalGroup(child.pid, "SIGTERM");
    timers.push(setTimeout(() => signalGroup(child.pid, "SIGKILL"), GRACE_MILLISECONDS));
  };
  if (options.timeoutSeconds !== undefined) {
    timers.push(setTimeout(stop, Math.min(options.timeoutSeconds * 1000, MAX_TIMER)));
  }
  options.signal?.addEventListener("abort", stop);

  const { code, signal, success } = await child.status;
  options.signal?.removeEventListener("abort", stop);
  timers.forEach(clearTimeout);
  signalGroup(child.pid, "SIGKILL");
  if (stopped) await endSession(child.pid);
  const release = setTimeout(() => readers.forEach((each) => each.cancel()), GRACE_MILLISECONDS);
  const [stdout = "", stderr = ""] = await texts;
  clearTimeout(release);
  options.signal?.throwIfAborted();
  // A timer held up by a busy main thread can fire after the program has already succeeded.
  return { code, signal, timedOut: stopped && !success, stdout, stderr };
}

/** Starts a program, such as a browser, and leaves it running. False if it cannot be started. */
export function startProgram(argv: readonly string[]): boolean {
  const quiet = { stdin: "null", stdout: "null", stderr: "null" } as const;
  try {
    new Deno.Command(argv[0]!, { args: argv.slice(1), ...quiet, detached: true }).spawn().unref();
    return true;
  } catch {
    return false;
  }
}
