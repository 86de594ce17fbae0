/** `hash [--listing] -- LINK`: one link's digests, or its canonical form. */
import { type CanonicalForm, listing } from "../../canonical/mod.ts";
import { hashLink } from "../../experiment/link.ts";
import { unexplainedLines } from "../../report/render/details.ts";
import { experimentOptions } from "../../api/settings.ts";
import { counted, visible } from "../../report/wording.ts";
import { type Arguments, usageError } from "../arguments.ts";
import { requestedOutputs, writeOutputs } from "../outputs.ts";
import { withProgress } from "../progress.ts";
import { commonOptions } from "../settings.ts";
import { interruptible } from "../signals.ts";
import { escapeControls, print } from "../terminal.ts";

const CHUNK = 2 ** 16;

/** Prints the listing in chunks, since that of a large library does not fit in one string. */
async function printListing(form: CanonicalForm): Promise<void> {
  const shown = Deno.stdout.isTerminal() ? escapeControls : (text: string): string => text;
  let chunk = "";
  for (const line of listing(form)) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK) continue;
    if (!await print(shown(chunk))) return;
    chunk = "";
  }
  await print(shown(chunk));
}

export async function run(args: Arguments): Promise<number> {
  const outputs = requestedOutputs(args);
  if (args.flag("listing") && (outputs.length > 1 || outputs[0]!.format !== "text")) {
    throw usageError("hash", "--listing is text on standard output: leave out --format.");
  }
  const options = commonOptions(args);
  const { output, sha256, form } = await interruptible((signal) =>
    withProgress((onProgress) =>
      hashLink({ command: args.operands }, experimentOptions({ ...options, signal, onProgress }))
    )
  );
  if (args.flag("listing")) {
    await printListing(form);
    return 0;
  }

  const { digest: canonical, unexplained } = form;
  const unexplainedBytes = unexplained.reduce((sum, part) => sum + part.bytes, 0);
  const json = { schema: 1, output, sha256, canonical, unexplainedBytes, unexplained };
  const lines = [`sha256     ${sha256}  ${output}`, `canonical  ${canonical}  ${output}`];
  if (unexplainedBytes > 0) {
    lines.push(
      `Beyond the canonical form, ${counted(unexplainedBytes, "byte")}:`,
      ...unexplainedLines(unexplained, 10).map((line) => `  ${line}`),
    );
  }
  await writeOutputs(
    outputs,
    ({ format }) =>
      `${format === "json" ? JSON.stringify(json, null, 2) : lines.map(visible).join("\n")}\n`,
  );
  return 0;
}
