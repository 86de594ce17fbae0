/**
 * The long round of the property test:
 * `deno task soundness [--seed N] [--count N] [--only MECHANISM,...] [--from N] [--keep FOLDER]`.
 * It exits with 1 if a program whose output follows the link order passes, or if one cannot be judged.
 * An interrupted round prints its counts so far, and exits with 130.
 */
import { parseArgs } from "@std/cli";
import {
  check,
  describe,
  draws,
  MECHANISMS,
  type Outcome,
  type Result,
} from "./soundness/round.ts";

const FAULTS: Outcome[] = ["false pass", "error", "bad program"];
const COLUMNS: Outcome[] = [
  "caught",
  "false pass",
  "cleared",
  "false alarm",
  "no difference",
  "error",
  "bad program",
  "tool missing",
];

/** One program is compiled while another is analysed. */
const PROGRAMS_AT_ONCE = 2;

const options = parseArgs(Deno.args, { string: ["seed", "count", "from", "only", "keep"] });
const [seed, count, from] = [options.seed ?? 1, options.count ?? 1000, options.from ?? 0]
  .map(Number) as [number, number, number];
const known = Object.keys(MECHANISMS);
const mechanisms = options.only ? String(options.only).split(",") : known;
if (
  !mechanisms.every((name) => known.includes(name)) ||
  ![seed, count, from].every((number) => Number.isSafeInteger(number) && number >= 0)
) {
  console.error(`Give whole numbers, and any of these mechanisms:\n${known.join("\n")}`);
  Deno.exit(2);
}

const waiting = draws(seed, mechanisms, count, from).values();
const results: Result[] = [];
let isInterrupted = false;
Deno.addSignalListener("SIGINT", () => isInterrupted = true);
await Promise.all(Array.from({ length: PROGRAMS_AT_ONCE }, async () => {
  for (const draw of waiting) {
    const result = await check(draw, options.keep ? String(options.keep) : undefined);
    if (isInterrupted) break;
    results.push(result);
    const isShown = count === 1 || [...FAULTS, "false alarm"].includes(result.outcome);
    if (results.length % 100 === 0) console.error(`${results.length} of ${count} programs`);
    if (isShown) console.log(`${describe(result)}\n`);
  }
}));

const total = (outcome: Outcome, among = results) =>
  among.filter((result) => result.outcome === outcome).length;
const row = (name: string, among: Result[]) =>
  [name.padEnd(20), ...COLUMNS.map((column) => `${total(column, among)}`.padStart(column.length))]
    .join("  ");
console.log(["".padEnd(20), ...COLUMNS].join("  "));
for (const name of mechanisms) {
  console.log(row(name, results.filter(({ mechanism }) => mechanism === name)));
}
console.log(row("all", results));
console.log(
  `\n${total("false pass")} of ${
    total("false pass") + total("caught")
  } programs that differ pass. ` +
    `${total("false alarm")} of ${total("false alarm") + total("cleared")} harmless programs fail.`,
);
if (isInterrupted) Deno.exit(130);
if (FAULTS.some((outcome) => total(outcome) > 0)) Deno.exit(1);
