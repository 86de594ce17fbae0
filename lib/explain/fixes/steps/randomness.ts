/** Fixes for a step whose output differs from run to run. */
import { blames, type FixProposal, type GuiltyStep } from "../proposal.ts";
import { buildSystemOf, flagAdvice, variableAdvice } from "./build_terms.ts";
import { addingFlags, hasWord, isCompiler, programOf, type StepProposer } from "./step.ts";

/** Interpreters that order their hash tables by a random seed, and the variable that fixes it. */
const SEEDS = new Map([
  ["python", { name: "PYTHONHASHSEED", remedy: "sort the set that the script walks" }],
  ["perl", { name: "PERL_HASH_SEED", remedy: "sort the keys of the hash that the script walks" }],
]);

/** `-frandom-seed`, if the step is a compiler that lacks it and has a flag that matches `needs`. */
export function seedFix(step: GuiltyStep, needs: RegExp): FixProposal[] {
  if (!isCompiler(step) || !hasWord(step, needs) || hasWord(step, /^-frandom-seed/)) return [];
  // gcc takes a seed of 0 for none.
  const seed = /^(auto)?make$/.test(buildSystemOf(step)) ? "$@" : "1";
  return [{
    text: `give gcc a fixed seed: ${flagAdvice(step, [`-frandom-seed=${seed}`])}`,
    change: addingFlags(step, "-frandom-seed=1"),
  }];
}

export const randomnessFixes: StepProposer = (finding, { step }) => {
  if (!blames(finding, "rerun", "aslr")) return [];
  if (programOf(step) === "rustc" && hasWord(step, /^(-C)?incremental=/)) {
    const text = "incremental compilation gives rustc's objects random names: turn it off";
    return buildSystemOf(step) === "cargo"
      ? [{
        text: `${text} with CARGO_INCREMENTAL=0`,
        change: { variables: { CARGO_INCREMENTAL: "0" } },
      }]
      : [{ text }];
  }
  const seed = SEEDS.get(programOf(step));
  if (!seed) return blames(finding, "rerun") ? seedFix(step, /^(-flto|--coverage|-fprofile-)/) : [];
  const { name, remedy } = seed;
  const advice = {
    text: "have the script sort what it walks, and write no random value or address",
  };
  if (/^\d/.test(step.environment[name] ?? "")) return [advice];
  const text = `${remedy}, or fix the seed of its hashes: ${variableAdvice(step, name, "0")}`;
  return [{ text, change: { variables: { [name]: "0" } } }, advice];
};
