/**
 * Finds the value of a held variable in an output. Such a variable cannot be removed, since it says
 * where the tools are. Its value can still be spelled in another way that leads to the same tools.
 */
import { Buffer } from "node:buffer";
import { findText } from "../../difference/mod.ts";
import type { Finding } from "../../explain/finding.ts";
import { mappedFolderOf } from "../../explain/fixes/mod.ts";
import {
  bytesOf,
  filesOf,
  type Setting,
  statOf,
  type Subject,
  type Trial,
} from "../../host/mod.ts";
import type { ExperimentOptions, ExperimentSession } from "../options.ts";

/** The held variables that name one folder. */
const FOLDERS = ["CARGO_HOME", "RUSTUP_HOME", "GOMODCACHE", "GOPATH", "GOROOT"];

/** A shorter value, such as `/go`, is in many outputs by accident. */
const SHORTEST = 8;

/** Programs past this size are not searched. */
const LARGEST = 2 ** 28;

/** Adds a folder that does not exist to the end of `PATH`. */
export const LONGER_PATH: Setting = {
  factor: "env:PATH",
  id: "longer PATH",
  apply: (launch) => launch.environment.PATH += ":/linkproof-unrelated",
};

function heldFolders({ environment }: Subject, { declared, skip, vary }: ExperimentOptions) {
  return FOLDERS.flatMap((name) => {
    const names = (list: readonly string[]) => list.includes("env") || list.includes(`env:${name}`);
    const folder = environment[name]?.replace(/\/+$/, "") ?? "";
    const isWanted = !declared.includes(name) && !names(skip) && (!vary || names(vary));
    return isWanted && folder.startsWith("/") && folder.length >= SHORTEST
      ? [{ name, folder }]
      : [];
  });
}

function holds(bytes: Uint8Array | undefined, text: string): boolean {
  return !!bytes && Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).includes(text);
}

/** Whether `bytes` hold `folder` only as a part of `PATH`, which is a finding of its own. */
function isOnlyInPath(
  bytes: Uint8Array,
  folder: string,
  { environment: { PATH } }: Subject,
): boolean {
  if (!PATH?.includes(folder) || !holds(bytes, PATH)) return false;
  return !Buffer.from(bytes).toString("latin1").replaceAll(PATH, "").includes(folder);
}

function isElf(bytes: Uint8Array): boolean {
  return holds(bytes.subarray(0, 4), "\x7fELF");
}

/** The outputs of `baseline`. If one may be a compressed package, also the programs that it built. */
function* searchedFiles({ outputs, trace }: Trial): Generator<Uint8Array> {
  const files = [...outputs.values()].map(({ bytes }) => bytes);
  yield* files;
  if (files.every((bytes) => isElf(bytes) || !bytes.includes(0))) return;
  for (const { path, content, mode = 0 } of trace?.files.values() ?? []) {
    if (!content || content.size > LARGEST || !(mode & 0o100)) continue;
    if (!/\/build[-_]script[-_][^/]*$/.test(path)) yield trace!.contentOf(content);
  }
}

/**
 * A setting for each of Rust's folders that `baseline` has left in an output. It reaches the folder
 * through a link. A folder that is in no output is left alone, since the build may map it away by a
 * prefix that the link lacks. Go's folders go away with the build directory, by `-trimpath`.
 */
export function heldFolderSettings(
  session: ExperimentSession,
  subject: Subject,
  baseline: Trial,
): Setting[] {
  return heldFolders(subject, session.options).flatMap(({ name, folder }) => {
    if (name.startsWith("GO") || !statOf(folder)) return [];
    const isIn = (bytes: Uint8Array) =>
      holds(bytes, folder) && !isOnlyInPath(bytes, folder, subject);
    if (!searchedFiles(baseline).some(isIn)) return [];
    const link = session.makeLink("held", name, folder);
    const factor = `env:${name}`;
    return [{
      factor,
      id: factor,
      apply: (launch) => launch.aliases = [...launch.aliases ?? [], { name, folder, link }],
    }];
  });
}

/**
 * Findings for the folders that are in `output` although none of `known` blames them, as when a tool
 * resolves the link. A folder that a file of the user's spells out is that file's text.
 */
export function heldFolderFindings(
  subject: Subject,
  options: ExperimentOptions,
  output: Uint8Array,
  known: readonly Finding[],
): Finding[] {
  const blamed = new Set(known.flatMap(({ factors }) => factors));
  return heldFolders(subject, options).flatMap(({ name, folder }) => {
    if (blamed.has(`env:${name}`) || (name.startsWith("GO") && blamed.has("path"))) return [];
    if (isOnlyInPath(output, folder, subject)) return [];
    const found = findText(output, `${folder}/`, `$${name}/`);
    const isWritten = () =>
      filesOf(subject.manifest).some(([, { source }]) =>
        holds(typeof source === "string" ? bytesOf(source) : source, `${folder}/`)
      );
    if (!found || isWritten()) return [];
    const remedy = name.startsWith("GO")
      ? "build with -trimpath"
      : `add --remap-path-prefix=$${name}=${mappedFolderOf(name)} to RUSTFLAGS`;
    const text = `${remedy}, or state that all builders share the folder: --declare ${name}`;
    const summary = `the output holds the folder that ${name} names`;
    return [{ ...found, factors: [`env:${name}`], summary, fix: { text, verified: false } }];
  });
}
