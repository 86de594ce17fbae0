/** Reordering in a file that has no canonical form: it can be located, but not judged. */
import { countDifferent } from "../../binary/bytes.ts";
import type { CanonicalForm } from "../../canonical/mod.ts";
import { explainDifference } from "../../difference/mod.ts";
import type { Explanation, Finding, Site } from "../finding.ts";
import { MOST_SITES } from "./changes.ts";

function siteOf(finding: Finding): Site {
  const { member, section, symbol, offset, field, source, relocation, before, after, ranges } =
    finding;
  return { member, section, symbol, offset, field, source, relocation, before, after, ranges };
}

/** One finding that says where the files differ, and how to go on. */
export function locateReordering(
  before: CanonicalForm,
  after: CanonicalForm,
  reason: string,
): Explanation {
  const { findings, movedSymbols } = explainDifference(before.output, after.output);

  const [site, ...sites] = findings.flatMap((finding) => [siteOf(finding), ...finding.sites ?? []])
    .slice(0, MOST_SITES);
  const finding: Finding = {
    ...site,
    kind: "unexplained",
    factors: [],
    weight: 30,
    summary: `the order changes bytes whose meaning cannot be compared: ${reason}`,
    inputs: [],
    sites,
    fix: {
      text: "fix the order in the build, then check the other factors with --skip order",
      verified: false,
    },
  };
  const bytes = countDifferent(before.output, after.output);
  return { basis: "located", findings: [finding], unexplained: [{ bytes, reason }], movedSymbols };
}
