/** `doctor`: which factors this machine can vary. */
import { UserError } from "../../errors.ts";
import { probeFactors } from "../../experiment/plan.ts";
import { VERSION } from "../../report/assemble.ts";
import { painter, wrapped } from "../../report/render/style.ts";
import { experimentOptions } from "../../api/settings.ts";
import { listed, visible } from "../../report/wording.ts";
import type { Arguments } from "../arguments.ts";
import { requestedOutputs, writeOutputs } from "../outputs.ts";
import { commonOptions } from "../settings.ts";
import { interruptible } from "../signals.ts";
import { screen } from "../terminal.ts";

type Probe = Awaited<ReturnType<typeof probeFactors>>[number];

function table(probes: Probe[], { colour, columns = Infinity }: ReturnType<typeof screen>): string {
  const paint = painter(colour);
  const width = Math.max(...probes.map(({ factor }) => factor.length));
  const indent = " ".repeat(`  ${"".padEnd(width)}  yes  `.length);
  const rows = probes.map(({ factor, available, detail }) => {
    const answer = available ? paint("yes", "green") : paint("no ", "bold", "yellow");
    const lines = wrapped(visible(detail), Math.max(columns - indent.length, 20));
    return `  ${factor.padEnd(width)}  ${answer}  ${lines.join(`\n${indent}`)}`;
  });
  const usable = probes.filter((probe) => probe.available).length;
  return [
    `linkproof ${VERSION}, Deno ${Deno.version.deno}, ${Deno.build.target}`,
    "",
    ...rows,
    "",
    `This machine can vary ${usable} of ${probes.length} factors.\n`,
  ].join("\n");
}

export async function run(args: Arguments): Promise<number> {
  const outputs = requestedOutputs(args);
  const { require = [], ...options } = commonOptions(args);
  const factors = await interruptible((signal) =>
    probeFactors(experimentOptions({ ...options, signal }))
  );
  await writeOutputs(
    outputs,
    ({ format, path }) =>
      format === "json"
        ? `${JSON.stringify({ schema: 1, version: VERSION, factors }, null, 2)}\n`
        : table(factors, path ? { colour: false } : screen()),
  );
  const lacking = factors.filter(({ factor, available }) => !available && require.includes(factor));
  if (lacking.length === 0) return 0;
  throw new UserError(`Cannot vary the required ${listed(lacking.map(({ factor }) => factor))}`);
}
