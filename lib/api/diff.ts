/** Two files, folders or saved reports to a report. */
import { resolve } from "node:path";
import { loadModule } from "../deferred.ts";
import { headBytesOf } from "../host/files.ts";
import { comparePaths } from "./compare_paths.ts";
import { type AllowRule, markAccepted } from "../report/accept.ts";
import { assembleReport } from "../report/assemble.ts";
import { compareReports } from "../report/compare.ts";
import { addMemberPaths } from "../report/member_paths.ts";
import type * as Pictures from "../report/picture/mod.ts";
import type { Report, ReportTarget } from "../report/report.ts";
import { readReport } from "../report/store.ts";

/** Options of {@link diff}. */
export interface DiffOptions {
  /** What relative paths start from. Default: the current directory. */
  directory?: string;
  /** Findings to mark as accepted. Files that differ still do not pass. */
  allow?: AllowRule[];
  /** Whether to add what the dashboard draws. Default: false. */
  pictures?: boolean;
  /** Whether to leave out the digests of sections, and of files that differ. Default: false. */
  skipDigests?: boolean;
}

/** The report at `path`, or undefined if that is some other file. A damaged report is an error. */
async function reportAt(path: string, name: string): Promise<Report | undefined> {
  // A file that cannot be read is taken for no report; comparing it then gives the cause.
  const text = new TextDecoder().decode(headBytesOf(path, 256));
  if (/^\s*\{\s*"schema":\s*\d+,\s*"verdict":/.test(text)) return await readReport(path, name);
  if (/^\s*\{/.test(text)) return await readReport(path, name).catch(() => undefined);
}

async function compareFiles(
  a: string,
  b: string,
  { pictures, skipDigests }: DiffOptions,
): Promise<ReportTarget[]> {
  const outcomes = await comparePaths(a, b, skipDigests ? "equal" : "all");
  outcomes.forEach(addMemberPaths);
  if (!pictures) return outcomes.map((outcome) => outcome.result);
  const { buildPictures } = await loadModule<typeof Pictures>("report/picture/mod.ts");
  return outcomes.map((outcome) => ({ ...outcome.result, pictures: buildPictures(outcome) }));
}

/**
 * Explains how two files or folders differ, or which targets and sections of two saved reports do.
 * `passed` is true only if all bytes are equal. Rejects with a `UserError` on unreadable input.
 */
export async function diff(
  before: string,
  after: string,
  options: DiffOptions = {},
): Promise<Report> {
  const start = performance.now();
  const { directory = ".", allow = [] } = options;
  const [a, b] = [resolve(directory, before), resolve(directory, after)];
  const [first, second] = [await reportAt(a, before), await reportAt(b, after)];
  const targets = first && second
    ? compareReports(first, second)
    : await compareFiles(a, b, options);
  for (const target of targets) markAccepted(target.findings, allow);
  return assembleReport(targets, {
    kind: "diff",
    seed: 0,
    strict: false,
    compared: { before, after },
    milliseconds: performance.now() - start,
  });
}
