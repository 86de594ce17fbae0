/** Builds a generated program, and finds out by running it whether the order changes its output. */
import { join } from "node:path";
import { shellQuote } from "../../lib/toolchain/mod.ts";
import type { Program } from "./program.ts";
import { runtimeSource } from "./toolchain.ts";

const TIMEOUT_MILLISECONDS = 60_000;

/** `hide` keeps the compiler from knowing where a pointer comes from. */
const PRELUDE = `#ifdef __cplusplus
#define C extern "C"
#else
#define C extern
#endif
C void put(long);
C void run(void);
#define hide(p) ({ void *hidden = (void *)(p); __asm__("" : "+r"(hidden)); hidden; })
`;

/** A generated program does not build, or fails in the given order. */
export class GeneratorError extends Error {}

async function execute([program, ...args]: string[], cwd: string) {
  const signal = AbortSignal.timeout(TIMEOUT_MILLISECONDS);
  const { code, stdout, stderr } = await new Deno.Command(program!, { args, cwd, signal }).output();
  const decoder = new TextDecoder();
  return { code, output: decoder.decode(stdout), log: decoder.decode(stderr) };
}

async function mustRun(argv: string[], cwd: string): Promise<string> {
  const { code, output, log } = await execute(argv, cwd);
  if (code !== 0) throw new GeneratorError(`Exit ${code} from ${shellQuote(argv)}\n${log}`);
  return output;
}

function linkerName({ toolchain: { linker, machine } }: Program): string {
  return `${linker === "bfd" ? machine.prefix : ""}ld.${linker}`;
}

/** The programs that building and running `program` calls. */
export function toolsOf(program: Program): string[] {
  const { compiler, machine } = program.toolchain;
  return [compiler, linkerName(program), ...machine.emulator.slice(0, 1)];
}

/** Writes and compiles the sources, and returns the inputs that hold the parts. */
async function compile(program: Program, directory: string): Promise<string[]> {
  const { toolchain, language = "c", parts, partFlags } = program;
  const write = (name: string, text: string) => {
    Deno.writeTextFileSync(join(directory, name), `${text}\n`);
    return name;
  };
  const include = '#include "shared.h"';
  write("shared.h", PRELUDE + (program.header ?? ""));
  if (program.script) write("link.ld", program.script);
  const runtime = runtimeSource(toolchain).replace(/^int printf/, "C $&");
  const main = write(
    language === "cc" ? "main.cc" : "main.c",
    [include, program.main, runtime].join("\n"),
  );
  const sources = parts.map((text, at) =>
    write(
      `part${at}.${language}`,
      language === "s"
        ? `${text}.section .note.GNU-stack, "", %progbits`
        : [program.prefixes?.[at] ?? "", include, text].join("\n"),
    )
  );
  const start = [toolchain.compiler, "-c", "-w", ...toolchain.compileFlags];
  const calls = partFlags
    ? [[main], ...sources.map((source, at) => [...partFlags[at]!, source])]
    : [[main, ...sources]];
  for (const call of calls) {
    await mustRun([...start, ...program.compileFlags ?? [], ...call], directory);
  }
  const objects = parts.map((_, at) => `part${at}.o`);
  if (!program.isArchived) return objects;
  for (const name of objects) await mustRun(["ar", "rcsD", `${name}.a`, name], directory);
  return objects.map((name) => `${name}.a`);
}

function linkCommand(program: Program, inputs: string[]): string[] {
  const { toolchain } = program;
  const flags = [
    ...toolchain.linkFlags.filter((flag) => flag !== "--gc-sections" || !program.needsUnreferenced),
    ...program.linkFlags ?? [],
    ...program.script ? ["-T", "link.ld"] : [],
  ];
  const start = toolchain.isBare
    ? [linkerName(program), ...flags]
    : [toolchain.compiler, ...toolchain.driverFlags, ...flags.map((flag) => `-Wl,${flag}`)];
  return [...start, "-o", "app", ...inputs];
}

/** What running a program has shown. */
export interface Truth {
  /** The link in the given order. */
  command: string[];
  /** A link whose program prints something else, or ends in another way. */
  differing?: string[];
}

/** Builds `program` in `directory`, and runs it with each of its parts coming first. */
export async function establishTruth(program: Program, directory: string): Promise<Truth> {
  const parts = await compile(program, directory);
  const run = [...program.toolchain.machine.emulator, join(directory, "app")];
  const command = linkCommand(program, ["main.o", ...parts]);
  await mustRun(command, directory);
  const given = await mustRun(run, directory);
  if (given === "") throw new GeneratorError("The program prints nothing");

  const reversed = parts.toReversed();
  const orders = [
    program.isArchived ? ["main.o", ...reversed] : [...reversed, "main.o"],
    ...parts.length > 2 ? [["main.o", parts[1]!, parts[0]!, parts[2]!]] : [],
  ];
  for (const inputs of orders) {
    const other = linkCommand(program, inputs);
    await mustRun(other, directory);
    const { code, output } = await execute(run, directory);
    if (code !== 0 || output !== given) return { command, differing: other };
  }
  return { command };
}
