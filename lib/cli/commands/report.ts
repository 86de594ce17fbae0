/** `report [FILE]`: renders a saved report. */
import { resolve } from "node:path";
import { UserError } from "../../errors.ts";
import { listReports, readReport } from "../../report/store.ts";
import type { Arguments } from "../arguments.ts";
import { requestedOutputs, writeReport } from "../outputs.ts";

export async function run(args: Arguments): Promise<number> {
  const outputs = requestedOutputs(args);
  const file = args.operands[0] ?? (await listReports(args.reportDirectory))[0]?.path;
  if (file === undefined) {
    throw new UserError(
      `There is no report in ${args.reportDirectory}: run verify, or name a file`,
    );
  }
  await writeReport(await readReport(resolve(args.directory, file), file), outputs, args);
  return 0;
}
