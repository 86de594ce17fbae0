/**
 * Keeps the report folder out of `git status`. A dirty tree changes what some builds make: `go
 * build` records it as `vcs.modified`, so the next build would not have the digest that was just
 * verified.
 */
import { basename, join } from "node:path";

/** The name of the report folder, unless `--report-dir` gives another. */
export const DEFAULT_REPORT_FOLDER = ".linkproof";

/** The subfolder of the report folder that has a folder for each run with `--keep`. */
export const KEPT_FOLDER = "kept";

const RANDOM_ID = "[0-9a-f]".repeat(8);

/** The id that `saveReport` gives a report. It is valid as a glob and as a regular expression. */
const REPORT_ID = [...[8, 6, 3].map((digits) => "[0-9]".repeat(digits)), RANDOM_ID].join("-");

/** A report, the temporary file that becomes one, or the folder of kept outputs. */
const OWN_ENTRY = new RegExp(`^(${REPORT_ID}\\.json|\\.${REPORT_ID}\\..*\\.tmp|${KEPT_FOLDER})$`);

/** The patterns name only what linkproof writes, so git still shows a file that the user adds. */
const GITIGNORE = `# Written by linkproof, to keep its reports out of git.
/.gitignore
/${REPORT_ID}.json
/.${REPORT_ID}.*.tmp
/${KEPT_FOLDER}/${RANDOM_ID}/
`;

async function isForReportsOnly(directory: string): Promise<boolean> {
  if (basename(await Deno.realPath(directory)) === DEFAULT_REPORT_FOLDER) return true;
  for await (const { name } of Deno.readDir(directory)) if (!OWN_ENTRY.test(name)) return false;
  return true;
}

/**
 * Makes the report folder and gives it a `.gitignore`, unless it has one. A folder that the user
 * also uses for other files gets none, since the user may want to commit a `.gitignore` there.
 */
export async function ignoreReportFolder(directory: string): Promise<void> {
  try {
    await Deno.mkdir(directory, { recursive: true });
    if (!await isForReportsOnly(directory)) return;
    await Deno.writeTextFile(join(directory, ".gitignore"), GITIGNORE, { createNew: true });
  } catch {
    // The file is there already, or the folder cannot be written, which saving a report will say.
  }
}
