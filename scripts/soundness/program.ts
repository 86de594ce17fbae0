/** What the generators produce: a small program, and how to build it. */
import type { Random } from "../../lib/random.ts";
import type { Toolchain } from "./toolchain.ts";

export interface Program {
  /** The choices that were made, in a few words. */
  about: string;
  /**
   * Whether the program is written so that no order changes its output. Running it decides whether
   * it differs; this only decides whether a failing verdict is a false alarm.
   */
  isHarmless: boolean;
  toolchain: Toolchain;
  /** The source that defines `void run(void)`, which prints by calling `put`. */
  main: string;
  /** The sources that trade places. */
  parts: string[];
  /** The suffix of the parts. Default: `c`. With `cc`, `main` is C++ too. */
  language?: "c" | "cc" | "s";
  /** Written to `shared.h`. */
  header?: string;
  /** For each part, what comes before it includes that header. */
  prefixes?: string[];
  script?: string;
  compileFlags?: string[];
  /** Further flags for each part. */
  partFlags?: string[][];
  /** As the linker takes them. */
  linkFlags?: string[];
  /** Whether each part goes into an archive of its own. */
  isArchived?: boolean;
  /** Whether `--gc-sections` would remove something that the program needs. */
  needsUnreferenced?: boolean;
}

/** Writes a program, or with `isHarmless` a twin of it that no order changes. */
export type Generator = (random: Random, isHarmless: boolean) => Program;

/** Two or three different small numbers, one for each part. */
export function partValues(random: Random): number[] {
  return random.shuffled([3, 5, 7, 11, 13, 17, 19, 23]).slice(0, 2 + random.below(2));
}

/** One of the entries of `choices`. */
export function pickEntry<T>(random: Random, choices: Record<string, T>): [string, T] {
  return random.pick(Object.entries(choices));
}

/** The lines that `line` gives for each of `values`. */
export function lines<T>(values: readonly T[], line: (value: T, index: number) => string): string {
  return values.map(line).join("\n");
}
