/** `merge FILE-OR-FOLDER...`: joins the reports of all shards. */
import { join, resolve } from "node:path";
import { UserError } from "../../errors.ts";
import { mergeReports, type NamedReport } from "../../report/merge.ts";
import { listReports, readReport } from "../../report/store.ts";
import type { Arguments } from "../arguments.ts";
import { publish, requestedOutputs } from "../outputs.ts";

/** The report at `name`, or the shards' reports in that folder, which may hold others too. */
async function reportsAt(name: string, directory: string): Promise<NamedReport[]> {
  const path = resolve(directory, name);
  const entry = await Deno.stat(path).catch(() => undefined);
  if (!entry?.isDirectory) return [{ name, report: await readReport(path, name) }];
  const shards: NamedReport[] = [];
  for (const stored of await listReports(path)) {
    const shown = join(name, `${stored.id}.json`);
    const report = await readReport(stored.path, shown);
    if (report.shard) shards.push({ name: shown, report });
  }
  if (shards.length === 0) throw new UserError(`Cannot merge: ${name} holds no report of a shard`);
  return shards;
}

export async function run(args: Arguments): Promise<number> {
  const outputs = requestedOutputs(args);
  const parts: NamedReport[] = [];
  for (const name of args.operands) parts.push(...await reportsAt(name, args.directory));
  return await publish(mergeReports(parts), outputs, args);
}
