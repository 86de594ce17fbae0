/** The report as SARIF 2.1.0: a rule per kind, and a result per finding. */
import { isAbsolute, join } from "node:path";
import { sha256 } from "../../binary/digest.ts";
import type { Finding } from "../../explain/finding.ts";
import { targetPasses } from "../accept.ts";
import { outputPath, type Report, type ReportTarget } from "../report.ts";
import { isNote, verdictSentence, visible } from "../wording.ts";
import { accounting, findingRows, skippedLines, unexplainedLines } from "./details.ts";

const SCHEMA =
  "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/** A SARIF message. `[a](b)` would make a link, and single braces a placeholder. */
function message(lines: string[]): { text: string } {
  const text = lines.map(visible).join("\n");
  return { text: text.replaceAll("](", "\\](").replace(/[{}]/g, "$&$&") };
}

function artifactLocation(path: string): { uri: string } {
  const uri = path.toWellFormed().split("/").map(encodeURIComponent).join("/");
  return { uri: isAbsolute(path) ? `file://${uri}` : uri };
}

/** The source line if it is known, or else the bytes in the output. */
function location(finding: Finding, target: ReportTarget): object {
  const [, file, line] = /^(.+?):([1-9]\d*)(?::\d+)?$/.exec(finding.source ?? "") ?? [];
  const range = finding.ranges?.before;
  const physicalLocation = file
    ? {
      artifactLocation: artifactLocation(
        isAbsolute(file) ? file : join(target.directory ?? ".", file),
      ),
      region: { startLine: Number(line) },
    }
    : {
      artifactLocation: artifactLocation(outputPath(target)),
      region: range && { byteOffset: range.offset, byteLength: range.size },
    };
  const { symbol, mangled } = finding;
  const logical = symbol ? [{ fullyQualifiedName: symbol, decoratedName: mangled }] : undefined;
  return { physicalLocation, logicalLocations: logical };
}

/** A failing target always has a result, even where no finding is to blame. */
function findingsOf(target: ReportTarget, strict: boolean): Finding[] {
  const { findings, unexplainedBytes } = target;
  const blamed = findings.some((finding) => !finding.accepted && (strict || !isNote(finding)));
  if (targetPasses(target, strict) || blamed && unexplainedBytes === 0) return findings;
  const summary = [
    verdictSentence(target),
    accounting(target),
    ...unexplainedLines(target.unexplained, 4),
  ];
  const kind = unexplainedBytes > 0 ? "unexplained" : target.verdict;
  return [...findings, { kind, summary: summary.join(" "), factors: [], inputs: [], weight: 1 }];
}

function result(finding: Finding, target: ReportTarget, strict: boolean): { ruleId: string } {
  const { kind, factors, member, section, symbol, field, accepted } = finding;
  const rows = findingRows(finding, target, 5).filter((row) => row.text.length <= 2000);
  const identity = JSON.stringify([target.name, kind, factors, member, section, symbol, field]);
  const entry = {
    ruleId: kind,
    level: isNote(finding) && !strict ? "note" : "error",
    message: message([
      `${target.name}: ${finding.summary}`,
      ...rows.map(({ label, text }) => label ? `${label.replace(/:$/, "")}: ${text}` : text),
    ]),
    locations: [location(finding, target)],
    partialFingerprints: { "linkproofFinding/v1": sha256(identity) },
    suppressions: accepted
      ? [{ kind: "external", status: "accepted", justification: accepted.reason ?? accepted.rule }]
      : [],
    properties: { target: target.name, verdict: target.verdict, factors },
  };
  return entry;
}

function rule(id: string): object {
  const text = `Two outputs that should be the same differ: ${visible(id)}.`;
  return {
    id,
    shortDescription: { text: `Output is not reproducible: ${visible(id)}` },
    fullDescription: { text },
    help: { text: `${text} The result names the place, the cause and a fix.` },
  };
}

/** The report as a SARIF log. */
export function renderSarif(report: Report): string {
  const { targets, strict } = report;
  const { ran = [], troubled = [] } = Object.groupBy(
    targets,
    (t) => t.trouble ? "troubled" : "ran",
  );
  const results = ran.flatMap((target) =>
    findingsOf(target, strict).map((finding) => result(finding, target, strict))
  );
  const rules = [...new Set(results.map((each) => each.ruleId))].map(rule);
  const notify = (level: string) => (line: string) => ({ level, message: message([line]) });
  const toolExecutionNotifications = [
    ...troubled.map((target) => `${target.name}: ${verdictSentence(target)}`).map(notify("error")),
    ...[...new Set(targets.flatMap(skippedLines))].map(notify("warning")),
  ];
  const run = {
    tool: { driver: { name: "linkproof", version: report.version, rules } },
    invocations: [
      {
        executionSuccessful: troubled.length === 0,
        endTimeUtc: report.createdAt,
        toolExecutionNotifications,
      },
    ],
    results,
    properties: { verdict: report.verdict, passed: report.passed, seed: report.seed },
  };
  return JSON.stringify({ $schema: SCHEMA, version: "2.1.0", runs: [run] }, null, 2) + "\n";
}
