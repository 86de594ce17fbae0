/** `diff A B`. It saves a report only with `--report-dir` or `--open`. */
import { parseRule } from "../../report/accept.ts";
import { diff } from "../../api/diff.ts";
import type { Arguments } from "../arguments.ts";
import { publish, requestedOutputs, wantsSaving, writeReport } from "../outputs.ts";

export async function run(args: Arguments): Promise<number> {
  const outputs = requestedOutputs(args);
  const [before = "", after = ""] = args.operands;
  const report = await diff(before, after, {
    directory: args.directory,
    allow: args.all("allow").map(parseRule),
    pictures: wantsSaving(args) || outputs.some(({ format }) => ["html", "json"].includes(format)),
    skipDigests: !wantsSaving(args) && outputs.every(({ format }) => format === "text"),
  });
  if (wantsSaving(args)) return await publish(report, outputs, args);
  await writeReport(report, outputs, args);
  return report.passed ? 0 : 1;
}
