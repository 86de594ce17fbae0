/** The report folder as the server sees it: listed on every request, each file read once. */
import { messageOf } from "../errors.ts";
import { listReports, readReport, type Report } from "../report/mod.ts";
import { summarize, type Summary } from "./summary.ts";

/** How many parsed reports are cached, so that browsing one does not read it again. */
const OPEN_REPORTS = 3;

interface File {
  id: string;
  path: string;
  modified: Date;
  /** Changes when the file does. */
  version: string;
}

/** Reads only the plain files that a listing of the folder names; no path comes from a request. */
export class ReportFolder {
  #summaries = new Map<string, Summary>();
  readonly #reports = new Map<string, Promise<Report>>();

  constructor(private readonly directory: string) {}

  /** Every report, newest first. One that cannot be read is listed as damaged. */
  async summaries(): Promise<Summary[]> {
    const current = new Map<string, Summary>();
    for (const file of await this.#files()) {
      current.set(file.version, this.#summaries.get(file.version) ?? await summaryOf(file));
    }
    this.#summaries = current;
    return [...current.values()].sort((a, b) => Date.parse(b.createdAt) - Date.parse(a.createdAt));
  }

  /**
   * The report saved as `id`; undefined if there is none. Throws a `UserError` if it is damaged.
   */
  async report(id: string): Promise<Report | undefined> {
    const [file] = await this.#files(id);
    if (!file) return undefined;
    const report = this.#reports.get(file.version) ?? read(file);
    this.#reports.delete(file.version);
    this.#reports.set(file.version, report);
    if (this.#reports.size > OPEN_REPORTS) this.#reports.delete(this.#reports.keys().next().value!);
    return report;
  }

  async #files(only?: string): Promise<File[]> {
    const stored = (await listReports(this.directory)).filter(({ id }) => id === (only ?? id));
    const files = await Promise.all(stored.map(async ({ id, path }) => {
      const info = await Deno.lstat(path).catch(() => undefined);
      if (!info?.isFile) return [];
      const version = [id, info.size, info.mtime?.getTime(), info.ctime?.getTime()].join("/");
      return [{ id, path, modified: info.mtime ?? new Date(0), version }];
    }));
    return files.flat();
  }
}

function read({ id, path }: File): Promise<Report> {
  return readReport(path, `${id}.json`);
}

async function summaryOf(file: File): Promise<Summary> {
  try {
    return summarize(file.id, await read(file));
  } catch (error) {
    const createdAt = file.modified.toISOString();
    return { id: file.id, createdAt, verdict: "damaged", error: messageOf(error) };
  }
}
