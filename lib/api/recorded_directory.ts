/**
 * Judges an output that holds the scratch folder in which it was built. The `path` factor moves a
 * link, but not the config's `build` command that made the link's inputs, so it cannot show this.
 */
import { findText } from "../difference/mod.ts";
import type { Outcome } from "../experiment/mod.ts";
import { SCRATCH_PREFIX } from "../host/session.ts";
import { shellQuote } from "../toolchain/shell.ts";
import type { Tree } from "./built_tree.ts";

/** Gives `outcome` a finding, or a remark under `skipped` if the caller has left `path` out. */
export function judgeRecordedDirectory(
  { result, baseline }: Outcome,
  { copy }: Tree,
  build?: { command: readonly string[] },
): void {
  if (result.findings.some(({ factors }) => factors.includes("path"))) return;
  const found = copy && result.varied.includes("path") ? findText(baseline, copy, copy) : undefined;
  if (found && build) {
    const diagnosis = shellQuote(["linkproof", "verify", "--build", "--", ...build.command]);
    result.verdict = "unreproducible";
    result.findings = [...result.findings, {
      ...found,
      factors: ["path"],
      summary: "the inputs of the link hold the directory that they were built in",
      fix: {
        text: "keep the directory out of the compiler's output, as -ffile-prefix-map does; " +
          `to name the step and try a fix, run: ${diagnosis}`,
        verified: false,
      },
    }].sort((a, b) => b.weight - a.weight);
  } else if (findText(baseline, SCRATCH_PREFIX, "")) {
    result.skipped.push({
      factor: "build-path",
      reason: "the output holds the scratch folder that it was built in, so its digest is not " +
        "that of your own; --build --vary path shows where",
    });
  }
}
