/** Artifacts whose names change with a factor. */
import type { Finding } from "../../explain/finding.ts";
import type { Contrast } from "../outcome.ts";

/** A contrast of two lists of names, with one finding that says so in place of those about bytes. */
export function asRenaming(contrast: Contrast): Contrast {
  const [before, after] = [contrast.before, contrast.after]
    .map(({ bytes }) => new Set(new TextDecoder().decode(bytes).split("\n")));
  const only = (names: Set<string>, others: Set<string>) =>
    [...names.difference(others)].slice(0, 5).join(" ") || "(none)";
  const findings = contrast.findings.slice(0, 1).map(({ factors, fix }): Finding => ({
    kind: "file-name",
    factors,
    summary: "the artifacts do not have the same names",
    inputs: [],
    weight: 90,
    before: only(before!, after!),
    after: only(after!, before!),
    fix: fix?.verified
      ? fix
      : { text: "name the artifacts by the version or the commit alone", verified: false },
  }));
  return { ...contrast, findings };
}
