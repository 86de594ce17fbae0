/** Compiles the tracer, whose C files are in tracer/, and gives it its options. */
import { join } from "node:path";
import type { Launch } from "../running/launch.ts";
import type { Subject } from "../running/subject.ts";
import type { Session } from "../session.ts";
import type { ExecRewrite } from "./model.ts";
import clock from "./tracer/clock.c" with { type: "text" };
import files from "./tracer/files.c" with { type: "text" };
import filter from "./tracer/filter.c" with { type: "text" };
import inodes from "./tracer/inodes.c" with { type: "text" };
import kernel from "./tracer/kernel.c" with { type: "text" };
import listing from "./tracer/listing.c" with { type: "text" };
import log from "./tracer/log.c" with { type: "text" };
import main from "./tracer/main.c" with { type: "text" };
import processes from "./tracer/processes.c" with { type: "text" };
import rewrite from "./tracer/rewrite.c" with { type: "text" };
import streams from "./tracer/streams.c" with { type: "text" };
import table from "./tracer/table.c" with { type: "text" };
import tracee from "./tracer/tracee.c" with { type: "text" };
import header from "./tracer/tracer.h" with { type: "text" };

const SOURCES = [
  clock,
  files,
  filter,
  inodes,
  kernel,
  listing,
  log,
  main,
  processes,
  rewrite,
  streams,
  table,
  tracee,
];

/** The exit status of the tracer when it fails, or ends a build that cannot be traced. */
export const TRACER_FAILED = 125;

const NEEDS_COMPILER = "the tracer needs Linux on x86-64 or AArch64, a C compiler for it (cc), " +
  "and a TMPDIR that is not mounted noexec";

const NEEDS_PTRACE = "the tracer needs ptrace and seccomp, which are not allowed here";

/** How a subject's processes can be watched. */
export interface Tracer {
  /** The program, if it could be built. Even without tracing, it ends what a build leaves running. */
  program?: string;
  /** Why it cannot trace; absent if it can. */
  untraced?: string;
}

function commonOptions(folder: string): string[] {
  return ["folder", folder, "caller", String(Deno.pid)];
}

async function buildTracer(session: Session): Promise<Tracer> {
  if (Deno.build.os !== "linux") return { untraced: NEEDS_COMPILER };
  const directory = session.makeFolder("tracer");
  const program = join(directory, "linkproof-tracer");
  Deno.writeTextFileSync(join(directory, "tracer.h"), header);
  // As one translation unit, they cost one start of the compiler.
  Deno.writeTextFileSync(join(directory, "tracer.c"), SOURCES.join("\n"));
  const environment = { PATH: session.searchPath, TMPDIR: directory };
  const run = (argv: string[]) => session.tryRun(argv, { directory, environment });
  const tryDate = (...options: string[]) =>
    run([program, ...commonOptions(session.makeFolder("trace")), ...options, "--", "date", "+%s"]);
  for (const compiler of ["cc", "gcc", "clang"]) {
    if (await run([compiler, "-w", "-o", program, "tracer.c"]) === undefined) continue;
    if (await tryDate("trace", "", "clock", "=86400") === "86400") return { program };
    if (await tryDate() !== undefined) return { program, untraced: NEEDS_PTRACE };
  }
  return { untraced: NEEDS_COMPILER };
}

/** The tracer for `subject`. A single link has none, since compiling it takes longer than most links. */
export async function tracerFor(
  session: Session,
  subject: Pick<Subject, "scope" | "untraced">,
): Promise<Tracer> {
  if (subject.scope === "link") return { untraced: "only whole builds are traced" };
  const { program, untraced = subject.untraced } = await session.probe(buildTracer);
  return { program, untraced };
}

function rewriteOptions(rewrite: ExecRewrite, move: (text: string) => string): string[] {
  const each = (name: string, texts: readonly string[] = []) =>
    texts.flatMap((text) => [name, move(text)]);
  const edit = (name: string, words: readonly string[] | undefined, value = "") =>
    words ? [name, move(value), ...each("word", words)] : [];
  const variables = Object.entries(rewrite.environment ?? {})
    .flatMap(([name, value]) => ["variable", value === null ? name : `${name}=${move(value)}`]);
  return [
    ...["program", rewrite.program, ...each("having", rewrite.having)],
    ...edit("arguments", rewrite.arguments),
    ...Object.entries(rewrite.replace ?? {}).flatMap(([old, words]) => edit("replace", words, old)),
    ...edit("prepend", rewrite.prepend),
    ...edit("append", rewrite.append),
    ...rewrite.touch ? edit("touch", rewrite.touch.paths, String(rewrite.touch.seconds)) : [],
    ...variables,
  ];
}

/** Where one run of the tracer works. */
export interface TracerPlaces {
  /** An empty folder for what it writes. */
  folder: string;
  /** The folder that holds the staged copy. */
  staged: string;
  /** Turns the paths in a text from the user's tree into those that the build sees. */
  move(text: string): string;
}

/** The words that go before a command, for `tracer` to carry out `launch`. */
export function tracerWords(tracer: Tracer, launch: Launch, places: TracerPlaces): string[] {
  if (!tracer.program) return [];
  const start = [tracer.program, ...commonOptions(places.folder)];
  if (tracer.untraced) return [...start, "--"];
  const { clock, writtenSince, kernel, sortFolders, reverseFolders, rewrites = [] } = launch;
  return [
    ...start,
    ...["trace", ""],
    ...launch.trace ? ["record", places.staged] : [],
    ...clock ? ["clock", "frozen" in clock ? `=${clock.frozen}` : `+${clock.offset}`] : [],
    ...writtenSince === undefined ? [] : ["since", String(Math.floor(writtenSince))],
    ...sortFolders || reverseFolders ? ["listing", reverseFolders ? "-" : "+"] : [],
    ...kernel ? ["release", kernel.release, "version", kernel.version] : [],
    ...["staged", places.staged],
    ...rewrites.flatMap((rewrite) => rewriteOptions(rewrite, places.move)),
    "--",
  ];
}
