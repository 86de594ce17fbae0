/**
 * The long round of fuzzing: `deno task fuzz [--seed N] [--rounds N] [--from N] [--only TEXT]`.
 * It prints each distinct fault with the options that replay it, and exits with 1 if there is one.
 */
import { parseArgs } from "@std/cli";
import { join } from "node:path";
import { buildCorpus } from "./fuzz/corpus.ts";
import { fuzz } from "./fuzz/run.ts";
import { TARGETS } from "./fuzz/targets.ts";

const TIMEOUT_SECONDS = 60;

const options = parseArgs(Deno.args, { string: ["seed", "rounds", "from", "only"] });
const [seed, rounds, from] = [options.seed ?? 1, options.rounds ?? 2000, options.from ?? 0].map(
  Number,
) as [number, number, number];
const targets = [...TARGETS.keys()].filter((name) => name.includes(String(options.only ?? "")));
if (targets.length === 0 || ![seed, rounds, from].every(Number.isSafeInteger)) {
  console.error(
    `Give whole numbers, and part of one of these targets:\n${[...TARGETS.keys()].join("\n")}`,
  );
  Deno.exit(2);
}

const directory = await Deno.makeTempDir({ prefix: "linkproof-fuzz-" });
await buildCorpus(directory);
const spans = targets.map((target) => ({ target, from, to: from + rounds }));
const seen = new Set<string>();
for await (
  const fault of fuzz(
    { directory, seed, spans, inputPath: join(directory, "input") },
    TIMEOUT_SECONDS,
  )
) {
  const lines = fault.problem.split("\n");
  const place = lines.find((line) => line.includes("/lib/")) ??
    `${fault.target} ${lines[0]!.slice(0, 7)}`;
  if (seen.has(place)) continue;
  seen.add(place);
  console.log(`--seed ${seed} --only ${fault.target} --from ${fault.round} --rounds 1`);
  console.log(`  input: ${fault.input}\n  ${lines.slice(0, 5).join("\n  ")}\n`);
}
console.log(
  `${targets.length * rounds} rounds on ${targets.length} targets: ${seen.size} distinct faults`,
);
if (seen.size > 0) Deno.exit(1);
await Deno.remove(directory, { recursive: true });
