/** Where results go: standard output, the files of `--format`, the report folder, the browser. */
import { resolve } from "node:path";
import { messageOf, UserError } from "../errors.ts";
import { causeOf, writeAtomically } from "../host/text_files.ts";
import { ignoreReportFolder } from "../report/gitignore.ts";
import { render } from "../report/render/mod.ts";
import type { Report } from "../report/report.ts";
import { saveReport } from "../report/store.ts";
import { listed } from "../report/wording.ts";
import { type Arguments, usageError } from "./arguments.ts";
import { loadDashboard, runDashboard } from "./dashboard.ts";
import { interruptible } from "./signals.ts";
import { didYouMean } from "./suggest.ts";
import { print, screen, warn } from "./terminal.ts";
import { COMMANDS, type FORMATS } from "./usage.ts";

/** One format, for a file or for standard output. */
export interface Output {
  format: typeof FORMATS[number];
  path?: string;
}

function parseOutput({ name, directory }: Arguments, text: string): Output {
  const { formats } = COMMANDS[name];
  const [, word = "", file] = /^([^=]*)(?:=(.*))?$/s.exec(text)!;
  const format = formats.find((known) => known === word.toLowerCase());
  if (!format) {
    const known = `${name} writes ${formats.join(", ")}`;
    throw usageError(name, `Unknown format ${word}: ${known}.${didYouMean(word, formats)}`);
  }
  if (file === "") throw usageError(name, `--format ${text} needs a file after the "=".`);
  const printed = file === undefined || file === "-" || file === "/dev/stdout";
  return { format, path: printed ? undefined : resolve(directory, file) };
}

/**
 * What `--format` asks for. Standard output comes first; it gets text if every format has a file.
 */
export function requestedOutputs(args: Arguments): Output[] {
  const outputs = args.all("format").map((text) => parseOutput(args, text));
  for (const [path, [first, second]] of Map.groupBy(outputs, (output) => output.path)) {
    if (!second) continue;
    const both = `${first!.format} and ${second.format} would both go to`;
    const hint = `Give each its own file: --format ${second.format}=FILE.`;
    throw usageError(args.name, `${both} ${path ?? "standard output"}. ${hint}`);
  }
  const printed = outputs.find((output) => !output.path) ?? { format: "text" };
  return [printed, ...outputs.filter((output) => output.path)];
}

/**
 * Writes a file atomically. A symbolic link, pipe or device is written in place, since a rename
 * would replace it.
 */
async function writeFile(path: string, text: string): Promise<void> {
  const entry = await Deno.lstat(path).catch(() => undefined);
  if (!entry || entry.isFile) return await writeAtomically(path, text);
  await Deno.writeTextFile(path, text).catch((error) => {
    throw new UserError(`Cannot write ${path}: ${causeOf(error)}`);
  });
}

/** Writes what `textOf` gives for each output. If one fails, the others are still written. */
export async function writeOutputs(
  outputs: readonly Output[],
  textOf: (output: Output) => string | Promise<string>,
): Promise<void> {
  const failures: unknown[] = [];
  for (const output of outputs) {
    try {
      const text = await textOf(output);
      await (output.path ? writeFile(output.path, text) : print(text));
    } catch (error) {
      failures.push(error);
    }
  }
  for (const failure of failures.slice(0, -1)) await warn(messageOf(failure));
  if (failures.length > 0) throw failures.at(-1);
}

/** Renders `report` to each output. */
export function writeReport(report: Report, outputs: Output[], args: Arguments): Promise<void> {
  return writeOutputs(outputs, async ({ format, path }) => {
    if (format === "html") return (await loadDashboard()).renderHtml(report);
    return render(report, format, { ...path ? {} : screen(), verbose: args.flag("verbose") });
  });
}

/** Whether the user asked for the report folder, so that a report must be saved there. */
export function wantsSaving(args: Arguments): boolean {
  return args.text("report-dir") !== undefined || args.flag("open");
}

/**
 * Saves and writes a new report, opens it if asked, and resolves to the exit status. The report is
 * written even if it cannot be saved. A failure to save is only a warning, unless the user asked
 * for saving. `footer` is printed after a report in the text format.
 */
export async function publish(
  report: Report,
  outputs: Output[],
  args: Arguments,
  footer = "",
): Promise<number> {
  const [saving] = await interruptible(async () => {
    await ignoreReportFolder(args.reportDirectory);
    return Promise.allSettled([saveReport(args.reportDirectory, report)]);
  });
  await writeReport(report, outputs, args);
  if (outputs[0]?.format === "text") await print(footer);
  const troubled = report.targets.filter((target) => target.trouble).map(({ name }) => name);
  if (troubled.length > 0) await warn(`Cannot run ${listed(troubled, 5)}; the report says why.`);
  if (saving.status === "rejected") {
    if (wantsSaving(args)) throw saving.reason;
    await warn(`${messageOf(saving.reason)}\nThe report is not saved; try --report-dir DIR.`);
  } else if (args.flag("open")) await runDashboard(args, saving.value.path);
  return troubled.length > 0 ? 2 : report.passed ? 0 : 1;
}

/**
 * Saves and writes the report of a run that a signal stopped. The signal decides the exit status, so
 * a failure is only a warning.
 */
export async function publishStopped(
  report: Report,
  outputs: Output[],
  args: Arguments,
): Promise<void> {
  const complain = (error: unknown) => warn(messageOf(error));
  await ignoreReportFolder(args.reportDirectory);
  await saveReport(args.reportDirectory, report).catch(complain);
  await writeReport(report, outputs, args).catch(complain);
}
