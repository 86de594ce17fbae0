/** The report folder: one file `ID.json` per report. Any number of runs may share it. */
import { join } from "node:path";
import { UserError } from "../errors.ts";
import { causeOf, readText, writeAtomically } from "../host/text_files.ts";
import { parseReport } from "./parse.ts";
import type { Report } from "./report.ts";

/** The largest report that is read, in bytes. */
export const REPORT_SIZE_LIMIT: number = 256 * 2 ** 20;

/** A file in the report folder. */
export interface StoredReport {
  /** The file's name without `.json`. Those that linkproof chooses sort by time. */
  id: string;
  /** The folder joined with the file's name. */
  path: string;
}

/** Saves `report` atomically under a new id, as in `20260131-120000-123-9f3c2a7b`. */
export async function saveReport(directory: string, report: Report): Promise<StoredReport> {
  const time = report.createdAt.replace(/[-:Z]/g, "").replace(/\D/g, "-");
  const id = `${time}-${crypto.randomUUID().slice(0, 8)}`;
  const path = join(directory, `${id}.json`);
  await writeAtomically(path, `${JSON.stringify(report)}\n`);
  return { id, path };
}

/**
 * The plain `.json` files in the folder, last id first, unread. Links and hidden files are left
 * out, so every path lies in the folder. A folder that is not there is empty.
 */
export async function listReports(directory: string): Promise<StoredReport[]> {
  const stored: StoredReport[] = [];
  try {
    for await (const { name, isFile } of Deno.readDir(directory)) {
      if (!isFile || name.startsWith(".") || !name.endsWith(".json")) continue;
      stored.push({ id: name.slice(0, -".json".length), path: join(directory, name) });
    }
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return [];
    throw new UserError(`Cannot list the reports in ${directory}: ${causeOf(error)}`);
  }
  return stored.sort((a, b) => a.id < b.id ? 1 : -1);
}

/** Reads and checks a saved report. Throws a `UserError` that calls it `name` if it is damaged. */
export async function readReport(path: string, name: string = path): Promise<Report> {
  return parseReport(await readText(path, REPORT_SIZE_LIMIT, name), name);
}
