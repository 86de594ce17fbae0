/**
 * Runs the rounds of one job, in a process of its own, so that a hang or a lack of memory ends
 * only that. Before each round it prints where it is, and it saves the damaged input.
 */
import { writeFileSync, writeSync } from "node:fs";
import process from "node:process";
import { sha256 } from "../../lib/binary/digest.ts";
import { Random } from "../../lib/random.ts";
import { type FuzzJob, inputPathOf, type Message } from "./run.ts";
import { TARGETS } from "./targets.ts";

/** Rounds take milliseconds. Processor time, unlike the clock, does not depend on other load. */
const SLOW_SECONDS = 5;

function send(message: Message): void {
  writeSync(1, `${JSON.stringify(message)}\n`);
}

const job: FuzzJob = JSON.parse(Deno.args[0]!);
const { directory, seed, spans, inputPath } = job;

function saveInput<T extends Uint8Array | string>(input: T): T {
  writeFileSync(inputPath, input);
  return input;
}

for (const { target, from, to } of spans) {
  const runRound = TARGETS.get(target)!(directory);
  for (let round = from; round < to; round++) {
    send({ target, round });
    const started = process.cpuUsage();
    try {
      await runRound(
        new Random(parseInt(sha256(`${seed} ${target} ${round}`).slice(0, 12), 16)),
        saveInput,
      );
      const seconds = process.cpuUsage(started).user / 1e6;
      if (seconds > SLOW_SECONDS) throw `It took ${Math.round(seconds)} s of processor time`;
    } catch (error) {
      Deno.copyFileSync(inputPath, inputPathOf(job, { target, round }));
      send({ target, round, problem: error instanceof Error ? error.stack : String(error) });
    }
  }
}
