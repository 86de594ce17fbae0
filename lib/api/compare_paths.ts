/** Compares two files or two folders, by their bytes alone, without running anything. */
import { basename, join } from "node:path";
import { sha256 } from "../binary/digest.ts";
import { LIMITS } from "../binary/limits.ts";
import { UserError } from "../errors.ts";
import { DIFFERENCE_KINDS, explainDifference } from "../difference/mod.ts";
import type { Explanation, Finding } from "../explain/finding.ts";
import { demangleFindings } from "../host/demangle.ts";
import { type FolderEntry, isFolder, listEntries, readFile } from "../host/compared_files.ts";
import { FileContent, regularFileSize } from "../host/file_content.ts";
import { digestOf } from "../package/content.ts";
import { packageFormatOf } from "../package/mod.ts";
import { storedSections } from "../experiment/section_digests.ts";
import type { Outcome, TargetResult } from "../experiment/result.ts";

/** Two files up to this size in all are hashed without loading `node:crypto`. */
const MOST_COPIED = 2 ** 24;
const LARGEST_LOADED_PACKAGE = 2 ** 26;
const NOTHING = new Uint8Array();

/** Which files get their digests, and those of their sections. Text shows them only for equal files. */
export type DigestScope = "all" | "equal";

/** Web Crypto loads quickly, but copies its input, so that must be small. */
async function hash(bytes: Uint8Array, isSmall: boolean): Promise<string> {
  if (!isSmall) return sha256(bytes);
  const digest = await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>);
  return new Uint8Array(digest).toHex();
}

/** Files that differ never pass. A mere change of layout is `undetermined`, as nothing proves it harmless. */
function resultOf(name: string, explanation: Explanation, digests: string[]): TargetResult {
  const { findings, unexplained } = explanation;
  // In a file whose addresses cannot be decoded, a change of layout also gives `bytes` findings.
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
  scope: DigestScope = "all",
): Promise<Outcome> {
  const started = performance.now();
  const explanation = explainDifference(before, after);
  const findings = await demangleFindings(explanation.findings);
  const isSmall = before.length + after.length <= MOST_COPIED;
  const isEqual = findings.length === 0;
  const first = isEqual || scope === "all" ? await hash(before, isSmall) : "";
  const second = isEqual || scope === "equal" ? first : await hash(after, isSmall);
  const result = resultOf(name, { ...explanation, findings }, [first, second]);
  result.size = before.length;
  result.sections = await Promise.all(
    (scope === "all" ? storedSections(before) : []).map(async ({ name, content }) => (
      { name, size: content.length, sha256: await hash(content, isSmall) }
    )),
  );
  result.milliseconds = Math.round(performance.now() - started);
  const contrasts = findings.length > 0 ? [{ bytes: after, findings }] : [];
  return { result, baseline: before, contrasts };
}

/** A large package is read in parts. Its outcome has no bytes, and so gets no picture. */
async function compareLargePackages(name: string, paths: string[]): Promise<Outcome | undefined> {
  const sizes = paths.map(regularFileSize);
  if (sizes.includes(0) || Math.max(...sizes) <= LARGEST_LOADED_PACKAGE) return undefined;
  if (Math.max(...sizes) > LIMITS.fileSize) return undefined;
  const started = performance.now();
  using before = new FileContent(paths[0]!);
  using after = new FileContent(paths[1]!);
  if (!packageFormatOf(before) || !packageFormatOf(after)) return undefined;
  const explanation = explainDifference(before, after);
  const findings = await demangleFindings(explanation.findings);
  const result = resultOf(name, { ...explanation, findings }, [digestOf(before), digestOf(after)]);
  result.size = before.size();
  result.milliseconds = Math.round(performance.now() - started);
  return { result, baseline: NOTHING, contrasts: [] };
}

async function compareFiles(
  name: string,
  a: string,
  b: string,
  scope: DigestScope,
): Promise<Outcome> {
  return await compareLargePackages(name, [a, b]) ??
    await compareBytes(name, await readFile(a), await readFile(b), scope);
}

/** The outcome for a name that is not a regular file in both folders. */
function compareEntries(
  name: string,
  a: FolderEntry | undefined,
  b: FolderEntry | undefined,
): Outcome {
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

async function compareFolders(a: string, b: string, scope: DigestScope): Promise<Outcome[]> {
  const [left, right] = [await listEntries(a), await listEntries(b)];
  const names = [...new Set([...left.keys(), ...right.keys()])].sort();
  if (names.length === 0) throw new UserError(`Cannot compare ${a} and ${b}: they hold no files`);
  const outcomes: Outcome[] = [];
  for (const name of names) {
    if (!left.get(name)?.isFile || !right.get(name)?.isFile) {
      outcomes.push(compareEntries(name, left.get(name), right.get(name)));
      continue;
    }
    const outcome = await compareFiles(name, join(a, name), join(b, name), scope);
    // Only the files that differ stay in memory.
    outcomes.push(outcome.contrasts.length > 0 ? outcome : { ...outcome, baseline: NOTHING });
  }
  return outcomes;
}

/** One outcome for two files, or one for each name below two folders. */
export async function comparePaths(
  a: string,
  b: string,
  scope: DigestScope = "all",
): Promise<Outcome[]> {
  const [first, second] = [await isFolder(a), await isFolder(b)];
  if (first && second) return await compareFolders(a, b, scope);
  if (first || second) {
    throw new UserError(
      `Cannot compare the folder ${first ? a : b} with the file ${first ? b : a}`,
    );
  }
  return [await compareFiles(basename(a), a, b, scope)];
}
