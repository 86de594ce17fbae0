/** The report as an unsigned in-toto Statement v1 with the Test Result predicate. */
import { UserError } from "../../errors.ts";
import { targetPasses } from "../accept.ts";
import type { Report, ReportTarget } from "../report.ts";
import { assumptions } from "../wording.ts";
import { outputDigests } from "./checksums.ts";

/** A pass with an accepted finding, a skipped factor or an assumption is `WARNED`. */
function resultOf(target: ReportTarget, strict: boolean): "PASSED" | "WARNED" | "FAILED" {
  if (!targetPasses(target, strict)) return "FAILED";
  const qualified = target.verdict === "equivalent" || target.skipped.length > 0 ||
    target.findings.some((each) => each.accepted);
  return qualified ? "WARNED" : "PASSED";
}

/** How a target was tested, as a resource descriptor. */
function configuration(target: ReportTarget, report: Report): object {
  const { name, sha256, verdict, canonical, scope, command, varied, skipped, findings } = target;
  const accepted = findings.flatMap(({ summary, accepted }) =>
    accepted ? [{ ...accepted, summary }] : []
  );
  const { version, platform, seed, strict, createdAt } = report;
  const linkproof = { version, platform, createdAt, seed, strict };
  const { held } = target;
  const assumed = assumptions(target);
  return {
    name,
    digest: { sha256 },
    annotations: {
      linkproof,
      verdict,
      canonical,
      scope,
      command,
      varied,
      skipped,
      accepted,
      held,
      assumed,
    },
  };
}

/** The statement's JSON. Its subjects are the outputs. */
export function renderInToto(report: Report): string {
  const subject = [...outputDigests(report)].map(([name, sha256]) => ({
    name,
    digest: { sha256 },
  }));
  if (subject.length === 0) {
    throw new UserError("Cannot write an in-toto statement: the report has no output");
  }
  const groups = Object.groupBy(report.targets, (target) => resultOf(target, report.strict));
  const names = (targets: ReportTarget[] = []): string[] => targets.map((target) => target.name);
  const statement = {
    _type: "https://in-toto.io/Statement/v1",
    subject,
    predicateType: "https://in-toto.io/attestation/test-result/v0.1",
    predicate: {
      result: groups.FAILED ? "FAILED" : groups.WARNED ? "WARNED" : "PASSED",
      configuration: report.targets.filter((target) => target.sha256)
        .map((target) => configuration(target, report)),
      passedTests: names(groups.PASSED),
      warnedTests: names(groups.WARNED),
      failedTests: names(groups.FAILED),
    },
  };
  return JSON.stringify(statement, null, 2) + "\n";
}
