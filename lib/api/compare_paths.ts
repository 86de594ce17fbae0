/** Compares two files or two folders, with no experiment: all there is to go by is their bytes. */
import { basename, join } from "node:path";
import { sha256 } from "../binary/digest.ts";
import { LIMITS } from "../binary/limits.ts";
import { readBinary } from "../binary/mod.ts";
import { messageOf, UserError } from "../errors.ts";
import { DIFFERENCE_KINDS, explainDifference, type Hints } from "../difference/mod.ts";
import type { Explanation, Finding } from "../explain/finding.ts";
import { demangleFindings } from "../host/demangle.ts";
import type { Outcome, TargetResult } from "../experiment/result.ts";

export interface CompareOptions {
  /** What is known about how the two were built. */
  hints?: Hints;
  /** Aborting rejects with the reason, before the next pair of files. */
  signal?: AbortSignal;
}

/** What a folder holds under one name. Links are not followed. */
interface Entry {
  isFile: boolean;
  /** As in `a file` or `a link to libz.so.1`. */
  description: string;
}

/** A report lists the digests of this many sections at most. */
const MOST_SECTIONS = 500;
const MOST_COPIED = 2 ** 24;
const NOTHING = new Uint8Array();

function storedSections(bytes: Uint8Array): { name: string; content: Uint8Array }[] {
  const { sections, members } = readBinary(bytes);
  return [...sections, ...members.filter((member) => member.bytes)]
    .filter(({ size }) => size > 0)
    .slice(0, MOST_SECTIONS)
    .map(({ name, offset, size }) => ({ name, content: bytes.subarray(offset, offset + size) }));
}

/** The size and SHA-256 of each section of a file, as stored; none if its format is not known. */
export function sectionDigests(bytes: Uint8Array): NonNullable<TargetResult["sections"]> {
  return storedSections(bytes).map(({ name, content }) => (
    { name, size: content.length, sha256: sha256(content) }
  ));
}

/** Web Crypto hashes on another thread and loads quickly, but it works on a copy. */
async function hashInBackground(bytes: Uint8Array, copies: boolean): Promise<string> {
  if (!copies) return sha256(bytes);
  const digest = await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>);
  return new Uint8Array(digest).toHex();
}

/** Files that differ never pass. If all that was found is a new order, that is not proved harmless. */
function resultOf(name: string, explanation: Explanation, digests: string[]): TargetResult {
  const { findings, unexplained } = explanation;
  // Where addresses cannot be read, a new order also leaves bytes that can only be located.
  const lacksAddresses = explanation.basis === "located" &&
    findings.some(({ kind }) => kind === "layout");
  const differs =
    findings.every(({ kind }) => kind === "layout" || (lacksAddresses && kind === "bytes"))
      ? "undetermined"
      : "unreproducible";
  return {
    name,
    verdict: findings.length === 0 ? "reproducible" : differs,
    sha256: digests[0] ?? "",
    canonical: "",
    scope: "files",
    varied: [],
    runs: digests.map((sha256) => ({ factors: [], sha256 })),
    skipped: [],
    ...explanation,
    unexplainedBytes: unexplained.reduce((sum, { bytes }) => sum + bytes, 0),
    milliseconds: 0,
  };
}

/** Explains how `after` differs from `before`. The verdict is `reproducible` if it does not. */
export async function compareBytes(
  name: string,
  before: Uint8Array,
  after: Uint8Array,
  hints?: Hints,
): Promise<Outcome> {
  const started = performance.now();
  const isSmall = before.length + after.length <= MOST_COPIED;
  const digests = Promise.all([before, after].map((bytes) => hashInBackground(bytes, isSmall)));
  const sections = Promise.all(
    storedSections(before).map(async ({ name, content }) => (
      { name, size: content.length, sha256: await hashInBackground(content, isSmall) }
    )),
  );
  const explanation = explainDifference(before, after, hints);
  const findings = await demangleFindings(explanation.findings);
  const result = resultOf(name, { ...explanation, findings }, await digests);
  result.size = before.length;
  result.sections = await sections;
  result.milliseconds = Math.round(performance.now() - started);
  const contrasts = findings.length > 0 ? [{ bytes: after, findings }] : [];
  return { result, baseline: before, contrasts };
}

async function orUserError<T>(path: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    const cause = messageOf(error).replace(/ \(os error \d+\).*/s, "");
    throw new UserError(`Cannot read ${path}: ${cause}`, { cause: error });
  }
}

function readFile(path: string): Promise<Uint8Array> {
  return orUserError(path, async () => {
    const { size, isFile, isCharDevice, isBlockDevice } = await Deno.stat(path);
    if ((isCharDevice || isBlockDevice) && path !== "/dev/null") throw new Error("it is a device");
    if (size > LIMITS.fileSize) {
      throw new Error(`it is larger than the limit of ${LIMITS.fileSize / 2 ** 30} GiB`);
    }
    if (!isFile || size === 0) return await Deno.readFile(path);
    // Reading into one array halves the peak, which counts for a file of gigabytes.
    using file = await Deno.open(path);
    const bytes = new Uint8Array(size);
    for (let at = 0; at < size;) {
      const count = await file.read(bytes.subarray(at, at + 2 ** 26));
      if (count === null) return bytes.subarray(0, at);
      at += count;
    }
    return bytes;
  });
}

/** Everything below `root` but folders, by its relative path. */
async function listFolder(root: string): Promise<Map<string, Entry>> {
  const entries = new Map<string, Entry>();
  const folders = [""];
  for (const folder of folders) {
    const path = join(root, folder);
    for (const entry of await orUserError(path, () => Array.fromAsync(Deno.readDir(path)))) {
      const name = join(folder, entry.name);
      if (entry.isDirectory) folders.push(name);
      else if (entry.isSymlink) {
        const target = await orUserError(join(root, name), () => Deno.readLink(join(root, name)));
        entries.set(name, { isFile: false, description: `a link to ${target}` });
      } else {
        const { isFile } = entry;
        entries.set(name, { isFile, description: isFile ? "a file" : "a special file" });
      }
    }
  }
  return entries;
}

/** The outcome for a name that is not a regular file in both folders. */
function compareEntries(name: string, a: Entry | undefined, b: Entry | undefined): Outcome {
  const [before, after] = [a?.description ?? "absent", b?.description ?? "absent"];
  const finding: Finding = {
    kind: "missing-file",
    factors: [],
    inputs: [],
    weight: DIFFERENCE_KINDS["missing-file"],
    summary: a && b
      ? `${name} is ${before} in the first folder and ${after} in the second`
      : `only the ${a ? "first" : "second"} folder has ${name}`,
    member: name,
    before,
    after,
  };
  const findings = before === after ? [] : [finding];
  const result = resultOf(
    name,
    { basis: "located", findings, unexplained: [], movedSymbols: 0 },
    [],
  );
  return { result, baseline: NOTHING, contrasts: [] };
}

async function compareFolders(a: string, b: string, options: CompareOptions): Promise<Outcome[]> {
  const [left, right] = [await listFolder(a), await listFolder(b)];
  const names = [...new Set([...left.keys(), ...right.keys()])].sort();
  if (names.length === 0) throw new UserError(`Cannot compare ${a} and ${b}: they hold no files`);
  const outcomes: Outcome[] = [];
  for (const name of names) {
    options.signal?.throwIfAborted();
    if (!left.get(name)?.isFile || !right.get(name)?.isFile) {
      outcomes.push(compareEntries(name, left.get(name), right.get(name)));
      continue;
    }
    const [before, after] = [await readFile(join(a, name)), await readFile(join(b, name))];
    const outcome = await compareBytes(name, before, after, options.hints);
    // Only the files that differ stay in memory.
    outcomes.push(outcome.contrasts.length > 0 ? outcome : { ...outcome, baseline: NOTHING });
  }
  return outcomes;
}

/** One outcome for two files, or one for each name below two folders. */
export async function comparePaths(
  a: string,
  b: string,
  options: CompareOptions = {},
): Promise<Outcome[]> {
  const isFolder = async (path: string) =>
    (await orUserError(path, () => Deno.stat(path))).isDirectory;
  const [first, second] = [await isFolder(a), await isFolder(b)];
  if (first && second) return await compareFolders(a, b, options);
  if (first || second) {
    throw new UserError(
      `Cannot compare the folder ${first ? a : b} with the file ${first ? b : a}`,
    );
  }
  const [before, after] = [await readFile(a), await readFile(b)];
  return [await compareBytes(basename(a), before, after, options.hints)];
}
