/** Compares outputs with what was published: a digest, a checksum list, a file or a folder. */
import { basename, join, normalize, resolve } from "node:path";
import { sha256 } from "../binary/digest.ts";
import { UserError } from "../errors.ts";
import { compareBytes } from "./compare_paths.ts";
import type { Outcome } from "../experiment/result.ts";
import { statOf } from "../host/files.ts";
import type { Finding } from "../explain/finding.ts";
import { readExpected } from "../host/compared_files.ts";
import { type Expectation, outputPath, type ReportTarget } from "../report/report.ts";
import { counted } from "../report/wording.ts";

/** What one target should be. `bytes` is there if the file is. */
interface Published {
  source: string;
  sha256: string;
  bytes?: Uint8Array;
}

/** Finds what was published for a target. A run's only target need not match by name. */
export type Publication = (
  target: ReportTarget,
  isOnlyTarget: boolean,
) => Promise<Published | undefined>;

const CHECKSUM_LINE = /^\\?([0-9a-f]{64})(?: [ *]?(.+))?$|^SHA256 \((.+)\) = ([0-9a-f]{64})$/i;
const UNESCAPED: Record<string, string> = { n: "\n", r: "\r" };
const LARGEST_CHECKSUM_LIST = 2 ** 22;

/** Names and digests, if `bytes` is what `sha256sum` writes. A bare digest has the empty name. */
function readChecksums(bytes: Uint8Array): [string, string][] | undefined {
  if (bytes.length > LARGEST_CHECKSUM_LIST) return;
  const lines = new TextDecoder().decode(bytes).split(/\r?\n/)
    .filter((line) => line.trim() && !line.startsWith("#"));
  const entries: [string, string][] = [];
  for (const line of lines) {
    const match = CHECKSUM_LINE.exec(line.trim());
    if (!match) return;
    let name = match[2] ?? match[3] ?? "";
    if (line[0] === "\\") name = name.replace(/\\(.)/g, (_, code) => UNESCAPED[code] ?? code);
    entries.push([name && normalize(name), (match[1] ?? match[4]!).toLowerCase()]);
  }
  return entries.length > 0 ? entries : undefined;
}

async function readPublished(path: string, source: string): Promise<Required<Published>> {
  const bytes = await readExpected(path, source);
  return { source, sha256: sha256(bytes), bytes };
}

function fromChecksums(source: string, entries: [string, string][]): Publication {
  return (target, isOnlyTarget) => {
    const path = outputPath(target);
    const sameName = entries.filter(([name]) => basename(name) === basename(path));
    const candidates = sameName.length === 0 && isOnlyTarget ? entries : sameName;
    const entry = entries.find(([name]) => name === path) ??
      (candidates.length === 1 ? candidates[0] : undefined);
    return Promise.resolve(entry && { source, sha256: entry[1] });
  };
}

function fromFolder(source: string, folder: string): Publication {
  return async (target) => {
    for (const name of [outputPath(target), basename(outputPath(target))]) {
      const path = join(folder, name);
      if (statOf(path)) return await readPublished(path, join(source, name));
    }
  };
}

/** Reads `source`, so that a mistake in it shows before anything is built. */
export async function openPublication(source: string, directory: string): Promise<Publication> {
  const digest = /^(?:sha256:)?([0-9a-f]{64})$/i.exec(source)?.[1];
  if (digest) return fromChecksums(source, [["", digest.toLowerCase()]]);
  const path = resolve(directory, source);
  const entry = statOf(path);
  if (entry?.isDirectory) return fromFolder(source, path);
  if (!entry && /^(sha256:.*|[0-9a-f]{16,})$/i.test(source)) {
    throw new UserError(`Cannot expect ${source}: a SHA-256 has 64 hex digits`);
  }
  const published = await readPublished(path, source);
  const checksums = readChecksums(published.bytes);
  if (checksums) return fromChecksums(source, checksums);
  return (target, isOnlyTarget) =>
    Promise.resolve(
      isOnlyTarget || basename(outputPath(target)) === basename(path) ? published : undefined,
    );
}

/** Compares `outcome` with `published`, and on a mismatch adds findings that explain it. */
export async function compareWithPublished(
  outcome: Outcome,
  published: Published,
): Promise<Expectation> {
  const { result } = outcome;
  const { source, sha256, bytes } = published;
  if (sha256 === result.sha256) return { source, sha256, matches: true };

  const mismatch: Finding = {
    kind: "expected-mismatch",
    factors: [],
    inputs: [],
    weight: 100,
    summary: `the output is not the one expected from ${source}`,
    before: result.sha256,
    after: sha256,
  };
  const findings = [mismatch];
  if (bytes) {
    const explained = (await compareBytes(result.name, outcome.baseline, bytes)).result;
    mismatch.summary += `; the differences are inferred from the two files, with ${
      counted(explained.unexplainedBytes, "byte")
    } unexplained`;
    findings.push(...explained.findings);
    outcome.contrasts.push({ bytes, findings });
  } else {
    mismatch.fix = { text: "to see why, give --expect the published file", verified: false };
  }
  result.findings = [...findings, ...result.findings];
  return { source, sha256, matches: false };
}
