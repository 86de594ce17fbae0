/** Where a step's arguments and variables come from, if they differ between two runs. */
import type { TracedProcess } from "../../../host/mod.ts";
import { commandKey, type Pair } from "./pairing.ts";
import type { TracedRun } from "./traced_run.ts";
import { changedWords } from "./words.ts";

/** Variables by which shells and build tools keep their own books. */
const BOOKKEEPING = /^(_|PWD|OLDPWD|SHLVL|TMPDIR|M(AKE)?FLAGS|MAKE_TERM\w+|CARGO_MAKEFLAGS)$/;

/** Whether `step` has the variable `name` as the whole build was given it, in both runs. */
export function inherits(runs: Pair<TracedRun>, step: Pair<TracedProcess>, name: string): boolean {
  return step.every(({ environment }, side) =>
    environment[name] === runs[side]!.root.environment[name]
  );
}

export function changedArguments(runs: Pair<TracedRun>, step: Pair<TracedProcess>): Set<string> {
  return changedWords(commandKey(step[0], runs[0]), commandKey(step[1], runs[1]));
}

/** The words that differ in the variables that the build itself has set for `step`. */
export function changedVariables(runs: Pair<TracedRun>, step: Pair<TracedProcess>): Set<string> {
  const names = Object.keys({ ...step[0].environment, ...step[1].environment })
    .filter((name) => !BOOKKEEPING.test(name) && !inherits(runs, step, name));
  const text = (side: 0 | 1) =>
    names.map((name) => runs[side].comparable(step[side].environment[name] ?? "")).join("\n");
  return changedWords(text(0), text(1));
}

/**
 * The caller's variables whose values a makefile or script has put in the arguments of `step`.
 * Empty unless they account for all that differs in those.
 */
export function expandedVariables(runs: Pair<TracedRun>, step: Pair<TracedProcess>): string[] {
  const [before, after] = [runs[0].root.environment, runs[1].root.environment];
  const [given, other] = [commandKey(step[0], runs[0]), commandKey(step[1], runs[1])];
  const changed = Object.keys(before)
    .filter((name) => !BOOKKEEPING.test(name) && before[name] && before[name] !== after[name])
    .sort((a, b) => before[b]!.length - before[a]!.length);
  const names: string[] = [];
  let expanded = given;
  // The longest values go first, since a short one may be a part of another.
  for (const name of changed) {
    const value = before[name]!;
    // The new value may extend the old one, as that of `PATH` does.
    const rest = after[name]?.includes(value) ? other.replaceAll(after[name], "") : other;
    if (expanded.split(value).length <= rest.split(value).length) continue;
    expanded = expanded.replaceAll(value, () => after[name] ?? "");
    names.push(name);
  }
  return changedWords(expanded, other).size === 0 ? names : [];
}
