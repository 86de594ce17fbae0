/** Generates programs from a seed, and compares linkproof's verdict on each with the truth. */
import { join } from "node:path";
import { messageOf } from "../../lib/errors.ts";
import { findProgram } from "../../lib/host/mod.ts";
import { verify } from "../../lib/mod.ts";
import { Random } from "../../lib/random.ts";
import { shellQuote } from "../../lib/toolchain/mod.ts";
import { establishTruth, GeneratorError, toolsOf } from "./build.ts";
import * as code from "./code.ts";
import * as constructors from "./constructors.ts";
import * as definitions from "./definitions.ts";
import type { Generator, Program } from "./program.ts";
import * as tables from "./tables.ts";

export const MECHANISMS: Readonly<Record<string, Generator>> = {
  "bounded-table": tables.boundedTable,
  "named-table": tables.namedTable,
  "linker-bounds": tables.linkerBounds,
  "marker-table": tables.markerTable,
  "vector-table": tables.vectorTable,
  "fall-through": code.fallThrough,
  "init-pieces": code.initPieces,
  "indexed-code": code.indexedCode,
  "copy-to-ram": code.copyToRam,
  "unused-parts": code.unusedParts,
  "constructors": constructors.constructors,
  "destructors": constructors.destructors,
  "initialization-order": constructors.initializationOrder,
  "resolvers": constructors.resolvers,
  "weak-definitions": definitions.weakDefinitions,
  "archive-members": definitions.archiveMembers,
  "one-definition-rule": definitions.oneDefinitionRule,
  "mixed-optimization": definitions.mixedOptimization,
};

/** These three values decide a program. */
export interface Draw {
  seed: number;
  mechanism: string;
  index: number;
}

export type Outcome =
  /** The output differs, and linkproof fails the link. */
  | "caught"
  | "false pass"
  /** The program is harmless, and linkproof passes the link. */
  | "cleared"
  | "false alarm"
  /** The program was meant to differ, but did not with this toolchain. Any verdict is right. */
  | "no difference"
  /** The generator is at fault: the program does not run, or differs although meant to be harmless. */
  | "bad program"
  /** linkproof gave no verdict. */
  | "error"
  | "tool missing";

export interface Result extends Draw {
  outcome: Outcome;
  detail: string;
}

/** `count` draws that take `mechanisms` in turn, starting at the index `from` of each. */
export function draws(seed: number, mechanisms: string[], count: number, from = 0): Draw[] {
  return Array.from({ length: count }, (_, at) => ({
    seed,
    mechanism: mechanisms[at % mechanisms.length]!,
    index: from + Math.floor(at / mechanisms.length),
  }));
}

/** Every third program of a mechanism is a harmless twin. */
export function generate({ seed, mechanism, index }: Draw): Program {
  const mixed = [...`${seed} ${mechanism} ${index}`]
    .reduce((hash, letter) => Math.imul(hash ^ letter.charCodeAt(0), 0x01000193), 0x811c9dc5);
  return MECHANISMS[mechanism]!(new Random(mixed >>> 0), index % 3 === 2);
}

async function judge(program: Program, directory: string): Promise<[Outcome, string]> {
  const { command, differing } = await establishTruth(program, directory);
  if (differing && program.isHarmless) return ["bad program", `differs: ${shellQuote(differing)}`];
  if (!differing && !program.isHarmless) return ["no difference", shellQuote(command)];
  const report = await verify({ targets: [{ command }], directory, vary: ["order"] });
  const { verdict, findings } = report.targets[0]!;
  const detail = `${shellQuote(command)}\n${verdict}: ${findings[0]?.summary ?? "no finding"}`;
  if (differing) return [report.passed ? "false pass" : "caught", detail];
  return [report.passed ? "cleared" : "false alarm", detail];
}

/** Builds, runs and verifies one program. Its files are left in a folder in `keep`, if that is given. */
export async function check(draw: Draw, keep?: string): Promise<Result> {
  const program = generate(draw);
  const { compiler, compileFlags } = program.toolchain;
  const result = (outcome: Outcome, text: string) => ({
    ...draw,
    outcome,
    detail: `${program.about}; ${compiler} ${compileFlags.join(" ")}\n${text}`,
  });
  const place = { directory: Deno.cwd(), environment: Deno.env.toObject() };
  const missing = toolsOf(program).find((tool) => !findProgram(tool, place));
  if (missing) return result("tool missing", missing);

  const folder = keep
    ? join(keep, `${draw.mechanism}-${draw.seed}-${draw.index}`)
    : Deno.makeTempDirSync({ prefix: "lp-soundness-" });
  Deno.mkdirSync(folder, { recursive: true });
  try {
    return result(...await judge(program, Deno.realPathSync(folder)));
  } catch (error) {
    return result(error instanceof GeneratorError ? "bad program" : "error", messageOf(error));
  } finally {
    if (!keep) Deno.removeSync(folder, { recursive: true });
  }
}

/** `result`, with the command that repeats it. */
export function describe({ outcome, seed, mechanism, index, detail }: Result): string {
  const replay = `deno task soundness --seed ${seed} --only ${mechanism} --from ${index} --count 1`;
  return `${outcome}: ${replay}\n${detail.trim().replace(/^/gm, "  ")}`;
}
