/** Runs the fuzzer's rounds in a watched process with capped memory. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";

const WORKER = join(import.meta.dirname!, "worker.ts");
const MEMORY_MIB = 1024;

/** The rounds of one target from `from` up to, but not including, `to`. */
export interface Span {
  target: string;
  from: number;
  to: number;
}

/** What the worker is told. */
export interface FuzzJob {
  /** The corpus. */
  directory: string;
  seed: number;
  spans: Span[];
  /** Where it keeps the input of the round that it is in. */
  inputPath: string;
}

/** What the worker prints: that a round starts, or with `problem` that it failed. */
export interface Message {
  target: string;
  round: number;
  problem?: string;
}

export interface Fault extends Required<Message> {
  /** The file that holds the damaged input. */
  input: string;
}

/** `argv` for a shell that first caps the writable memory of what it runs. */
export function withMemoryCap(mebibytes: number, argv: readonly string[]): string[] {
  return ["sh", "-c", `ulimit -d ${mebibytes * 1024} && exec "$@"`, "sh", ...argv];
}

/** Where the input of a failed round is kept. */
export function inputPathOf({ inputPath }: FuzzJob, { target, round }: Message): string {
  return `${inputPath}.${target.replace(/\W/g, "-")}.${round}`;
}

/** Yields every fault. A round that says nothing for `timeoutSeconds` counts as a hang. */
export async function* fuzz(job: FuzzJob, timeoutSeconds: number): AsyncGenerator<Fault> {
  for (let { spans } = job; spans.length > 0;) {
    const deno = [
      Deno.execPath(),
      "run",
      "-A",
      "--no-check",
      WORKER,
      JSON.stringify({ ...job, spans }),
    ];
    const [program, ...args] = withMemoryCap(MEMORY_MIB, deno);
    const child = spawn(program!, args, { stdio: ["ignore", "pipe", "pipe"] });
    const closed = once(child, "close");
    let [errors, isHung] = ["", false];
    child.stderr.on("data", (chunk) => errors += chunk);
    let [current, timer]: [Message?, ReturnType<typeof setTimeout>?] = [];
    for await (const line of createInterface({ input: child.stdout })) {
      clearTimeout(timer);
      timer = setTimeout(() => isHung = child.kill("SIGKILL"), timeoutSeconds * 1000);
      current = JSON.parse(line) as Message;
      const { problem } = current;
      if (problem !== undefined) yield { ...current, problem, input: inputPathOf(job, current) };
    }
    const [status] = await closed;
    clearTimeout(timer);
    if (status === 0) return;
    if (!current) throw new Error(`Cannot start the fuzzer: ${errors}`);

    const input = inputPathOf(job, current);
    await Deno.copyFile(job.inputPath, input);
    const problem = isHung
      ? `It did not end in ${timeoutSeconds} s`
      : `It died: ${errors.trim().slice(0, 600)}`;
    yield { ...current, problem, input };
    const { target, round } = current;
    spans = spans.slice(spans.findIndex((span) => span.target === target))
      .map((span, i) => i === 0 ? { ...span, from: round + 1 } : span)
      .filter(({ from, to }) => from < to);
  }
}
