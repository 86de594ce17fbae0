/** Times whole commands, start-up included, and reads their peak memory from GNU time. */
import { join } from "node:path";
import { UserError } from "../../lib/errors.ts";

export interface Measurement {
  seconds: number;
  /** Of the largest process. */
  mebibytes: number;
  /** Of standard output. */
  lines: number;
}

export interface TimedCommand {
  argv: string[];
  /** The exit status that shows that it did its work. */
  status?: number;
}

/** Runs a shell script in `folder`, to prepare a workload. */
export function shell(folder: string, script: string): string {
  const { success, stdout, stderr } = new Deno.Command("bash", {
    args: ["-euc", script],
    cwd: folder,
  }).outputSync();
  if (!success) throw new UserError(`Cannot run "${script}": ${new TextDecoder().decode(stderr)}`);
  return new TextDecoder().decode(stdout);
}

function measureOnce(folder: string, { argv, status = 0 }: TimedCommand): Measurement {
  const usage = join(folder, "..", "usage");
  const command = new Deno.Command("/usr/bin/time", {
    args: ["-f", "%M", "-o", usage, ...argv],
    cwd: folder,
  });
  const start = performance.now();
  const { code, stdout, stderr } = command.outputSync();
  const seconds = (performance.now() - start) / 1000;
  if (code !== status) {
    const message = new TextDecoder().decode(stderr).slice(-2000);
    throw new UserError(
      `Cannot measure ${argv[0]}: it exited with ${code}, not ${status}\n${message}`,
    );
  }
  const kibibytes = Number(Deno.readTextFileSync(usage).trim().split("\n").at(-1));
  return {
    seconds,
    mebibytes: kibibytes / 1024,
    lines: stdout.reduce((count, byte) => count + Number(byte === 10), 0),
  };
}

/** The run with the median time, of `runs` runs. */
export function measure(folder: string, job: TimedCommand, runs: number): Measurement {
  const all = Array.from({ length: runs }, () => measureOnce(folder, job));
  return all.sort((a, b) => a.seconds - b.seconds)[runs >> 1]!;
}
