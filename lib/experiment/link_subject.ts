/** From a link command as the user typed it to a staged link whose baseline has run. */
import { isAbsolute, join, resolve } from "node:path";
import { UserError } from "../errors.ts";
import {
  bytesOf,
  canMount,
  canMountReadOnly,
  type FileEntry,
  fileEntry,
  findProgram,
  headOf,
  isDevice,
  isSystemPath,
  isWithin,
  linkManifest,
  type Manifest,
  pathFrom,
  readOnlyHint,
  realPathOf,
  Runner,
  statOf,
  type Subject,
} from "../host/mod.ts";
import {
  expandResponseFiles,
  fileName,
  findTool,
  hasOption,
  type LinkCommand,
  linkerNamed,
  optionValue,
  parseCommand,
  replaceWords,
  valuesOf,
} from "../toolchain/mod.ts";
import type { ExperimentSession, LinkTarget } from "./options.ts";
import { type Sample, Trials } from "./trials.ts";

/** The content that `stale-output` puts in place if there is no earlier output. */
const FILLER = { size: 2 ** 20, byte: 0xa5 };

/** Variables through which tools find files that are not staged. */
const SEARCH_VARIABLE = /PATH$|^(GCC_EXEC_PREFIX|LD_PRELOAD)$/;

/** A link fails as it is given. */
export class BaselineError extends UserError {}

export interface LinkSubject extends Subject {
  command: LinkCommand;
  /** The output's absolute path in the user's tree. */
  output: string;
  inputPaths: string[];
}

export interface StartedLink {
  link: LinkSubject;
  trials: Trials;
  baseline: Sample;
}

/** Makes absolute each path whose `..` climbs past `/`, which would leave a staged copy. */
function withPathsClampedAtRoot(command: LinkCommand, directory: string): string[] {
  const changes = command.arguments.flatMap(({ value }) => {
    if (!value?.text.includes("..")) return [];
    const from = isAbsolute(value.text) ? "." : `.${directory}`;
    const escapes = join(from, value.text).startsWith("..");
    return escapes ? [[value, resolve(directory, value.text)] as const] : [];
  });
  return replaceWords(command.argv, changes);
}

/** Whether the tool, or the linker that a driver will call, is a script of the user's. */
function runsScript(command: LinkCommand, find: (name: string) => string | undefined): boolean {
  const chosen = optionValue(command, "ld-path", "fuse-ld");
  const linker = chosen?.includes("/") ? chosen : chosen ? `ld.${chosen}` : "ld";
  const helpers = command.tool.kind !== "driver" ? [] : [
    linker,
    ...valuesOf(command, "toolchain").flatMap((start) => [`${start}/${linker}`, start + linker]),
    ...optionValue(command, "wrapper")?.split(",", 1) ?? [],
  ];
  return [command.argv[command.tool.index]!, ...helpers].some((name) => {
    const path = find(name);
    return path !== undefined && !isSystemPath(path) && headOf(path, 2) === "#!";
  });
}

/** Reads a command as it would be run in the session's directory. Throws if it cannot be run. */
export function readLinkCommand(session: ExperimentSession, argv: readonly string[]): LinkCommand {
  const { directory, options: { environment } } = session;
  const find = (name: string) => findProgram(name, { directory, environment });
  const read = (path: string) => bytesOf(pathFrom(directory, path));
  const tool = findTool(argv);
  const style = /lld-link|llvm-lib/.test(tool.name) ? "windows" : "gnu";
  const ld = realPathOf(find(tool.kind === "linker" ? argv[tool.index]! : "ld") ?? "");
  const systemLinker = linkerNamed(fileName(ld ?? ""));
  const command = parseCommand(expandResponseFiles(argv, read, style), systemLinker);
  if (!find(argv[0]!)) throw new UserError(`Cannot run ${argv[0]}: no such program`);
  if (isDevice(command.output)) {
    throw new UserError(`Cannot verify a link to ${command.output}: name a file as its output`);
  }
  const settled = parseCommand(withPathsClampedAtRoot(command, directory), systemLinker);
  return runsScript(settled, find)
    ? { ...settled, tool: { ...settled.tool, hasWrapper: true } }
    : settled;
}

/**
 * The old output for `stale-output`: the real one, or else filler. An archive gets no filler, since
 * ar would refuse it, and would keep any made-up member.
 */
function staleOutput(
  command: LinkCommand,
  output: string,
  manifest: Manifest,
): Map<string, FileEntry> {
  const info = statOf(output);
  if (manifest.entries.has(output)) return new Map();
  if (info?.isFile) {
    const entry = fileEntry(output, info);
    return new Map([[output, { ...entry, mode: entry.mode | 0o200 }]]);
  }
  if (command.tool.kind === "archiver" || /\.(a|lib)$/.test(output)) return new Map();
  const source = new Uint8Array(FILLER.size).fill(FILLER.byte);
  return new Map([[output, { kind: "file", source, mode: 0o755, modified: 1e12 }]]);
}

/** Whether the copy can be shown in place of the tree without hiding something that is needed. */
function canBindMount(
  session: ExperimentSession,
  command: LinkCommand,
  manifest: Manifest,
): boolean {
  const { root, directory, alias, outside, entries } = manifest;
  const searched = Object.entries(session.options.environment)
    .flatMap(([name, value]) => SEARCH_VARIABLE.test(name) ? value.split(":") : []);
  return !command.tool.hasWrapper && !hasOption(command, "B", "wrapper") && !isSystemPath(root) &&
    alias === directory && outside.size === 0 && !isWithin(session.scratch, root) &&
    !searched.some((path) => isWithin(realPathOf(path) ?? "", root)) &&
    ![...entries.values()].some(({ kind }) => kind === "link");
}

/**
 * Stages the link and has `runBaseline` run it. Only the files that it is known to read are
 * staged at first; if it fails, it gets another try among all files of its folder.
 */
export async function startLink(
  session: ExperimentSession,
  target: LinkTarget,
  command: LinkCommand,
  runBaseline: (link: LinkSubject, trials: Trials) => Promise<Sample>,
): Promise<StartedLink> {
  const { directory, options } = session;
  const mountable = session.probe(canMount);
  const name = target.name ?? fileName(command.output);
  let failure: string | undefined;
  let staged = 0;
  for (const whole of [false, true]) {
    const { manifest, output, inputPaths } = linkManifest(command, directory, options, whole);
    const bound = !whole && canBindMount(session, command, manifest) && await mountable;
    const readOnly = !whole && command.tool.hasWrapper &&
      await canMountReadOnly(session, manifest.root);
    if (manifest.entries.size === staged) break;
    staged = bound || readOnly ? 0 : manifest.entries.size;
    const link: LinkSubject = {
      name,
      scope: "link",
      argv: command.argv,
      environment: options.environment,
      command,
      manifest,
      mount: bound ? "bind" : readOnly ? "read-only" : undefined,
      stale: staleOutput(command, output, manifest),
      outputs: () => [output],
      output,
      inputPaths,
    };
    const trials = new Trials(new Runner(session, link), output);
    const baseline = await runBaseline(link, trials);
    if (!baseline.failure) return { link, trials, baseline };
    const hint = readOnlyHint(link, baseline.trial.log);
    failure = baseline.failure + hint;
    if (baseline.trial.killed || hint) break;
    if (!baseline.trial.failure) {
      failure += ". Name the output with -o, or use --build with --artifact";
    }
  }
  throw new BaselineError(`The link of ${name} failed: ${failure}`);
}
