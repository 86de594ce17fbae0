/**
 * The report as SARIF 2.1.0: a rule per kind, and a result per finding. It follows "SARIF support
 * for code scanning" in GitHub's documentation.
 */
import { basename, isAbsolute, join } from "node:path";
import { sha256 } from "../../binary/digest.ts";
import type { Finding } from "../../explain/finding.ts";
import { targetPasses } from "../accept.ts";
import { outputPath, type Report, type ReportTarget } from "../report.ts";
import {
  assumptions,
  hasNoVerdict,
  heldLines,
  incompleteLines,
  isAssumed,
  isNote,
  verdictSentence,
  visible,
} from "../wording.ts";
import { accounting, findingRows, skippedLines, unexplainedLines } from "./details.ts";
import { clipped } from "./style.ts";

const SCHEMA =
  "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

const SOURCE_LINE = /^(.+?):([1-9]\d*)(?::\d+)?$/;

/** A SARIF message. `[a](b)` would make a link, and single braces a placeholder. */
function message(lines: string[]): { text: string } {
  const text = lines.map(visible).join("\n");
  return { text: text.replaceAll("](", "\\](").replace(/[{}]/g, "$&$&") };
}

function artifactLocation(path: string): { uri: string } {
  const uri = path.toWellFormed().split("/").map(encodeURIComponent).join("/");
  return { uri: isAbsolute(path) ? `file://${uri}` : uri };
}

/** The location of a `source` such as `Makefile:9`. GitHub needs a line, so the default is 1. */
function sourceLocation(source: string, target: ReportTarget): object {
  const [, file = source, line = 1] = SOURCE_LINE.exec(source) ?? [];
  const path = isAbsolute(file) ? file : join(target.directory ?? ".", file);
  return { artifactLocation: artifactLocation(path), region: { startLine: Number(line) } };
}

/**
 * The places in the sources that take part in `finding`, the likeliest to need a change first. That
 * is the line of the differing bytes if the step read its file, as for `__DATE__`. Otherwise that
 * line only received the difference, and the place where the step is written comes first.
 */
function sourcesOf({ source = "", step }: Finding): { source: string; role: string }[] {
  const [, file] = SOURCE_LINE.exec(source) ?? [];
  const own = file ? [{ source, role: "The bytes that differ come from here." }] : [];
  const commands = (step ? [step, ...step.callers] : []).flatMap(({ command, source }) =>
    source ? [{ source, role: `This runs ${clipped(command, 200)}` }] : []
  );
  const isRead = file && step?.command.includes(basename(file)) &&
    basename(step.output) !== basename(file);
  const all = isRead ? [...own, ...commands] : [...commands, ...own];
  return all.filter(({ source }, at) => all.findIndex((each) => each.source === source) === at);
}

/** The place in the output or in its member, with the line that GitHub needs. */
function outputLocation({ path, member, line, ranges }: Finding, target: ReportTarget): object {
  const { uri } = artifactLocation(outputPath(target));
  if (path === undefined || member === undefined) {
    const range = line ? undefined : ranges?.before;
    const region = { startLine: line ?? 1, byteOffset: range?.offset, byteLength: range?.size };
    return { artifactLocation: { uri }, region };
  }
  // A reader resolves `..` in a URI, so the slashes of such a name must not count as slashes.
  const encoded = member.toWellFormed().split("/").map(encodeURIComponent);
  const inner = encoded.join(encoded.includes("..") ? "%2F" : "/");
  return { artifactLocation: { uri: `${uri}!${inner}` }, region: { startLine: line ?? 1 } };
}

/** The source if one is given, or else the place in the output. */
function location(finding: Finding, target: ReportTarget, source?: string): object {
  const physicalLocation = source
    ? sourceLocation(source, target)
    : outputLocation(finding, target);
  const { symbol, mangled } = finding;
  const logical = symbol ? [{ fullyQualifiedName: symbol, decoratedName: mangled }] : undefined;
  return { physicalLocation, logicalLocations: logical };
}

/**
 * The target's findings. If it fails and they do not account for that, one more finding says why.
 */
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

/**
 * Digests that identify a finding across commits, so they leave out its line and its bytes. GitHub
 * reads only `primaryLocationLineHash`, whose number tells apart findings with the same digest.
 */
function fingerprints(finding: Finding, target: ReportTarget, seen: Map<string, number>): object {
  const { kind, factors, member, section, symbol, field } = finding;
  // Findings about one constructor table differ in what is shared, and its note shares nothing.
  const rest = isAssumed(finding) ? ["note"] : finding.shared ?? [];
  const digest = sha256(
    JSON.stringify([target.name, kind, factors, member, section, symbol, field, ...rest]),
  );
  const occurrence = (seen.get(digest) ?? 0) + 1;
  seen.set(digest, occurrence);
  return {
    "linkproofFinding/v1": digest,
    "primaryLocationLineHash": `${digest.slice(0, 16)}:${occurrence}`,
  };
}

function result(finding: Finding, target: ReportTarget, strict: boolean): { ruleId: string } {
  const { kind, factors, accepted } = finding;
  const rows = findingRows(finding, target, 5).filter((row) => row.text.length <= 2000);
  const others = sourcesOf(finding);
  // A member comes before its sources, unless a step says which line of the build to change.
  const first = finding.path && !finding.step ? undefined : others.shift();
  const related = [
    ...others.map(({ source, role }) => ({ place: sourceLocation(source, target), role })),
    ...finding.path && first
      ? [{ place: outputLocation(finding, target), role: "This member differs." }]
      : [],
  ].map(({ place, role }, at) => ({
    id: at + 1,
    physicalLocation: place,
    message: message([role]),
  }));
  const entry = {
    ruleId: kind,
    // GitHub ignores `suppressions`, and would show an accepted error as an open one.
    level: accepted || isNote(finding) && !strict ? "note" : "error",
    message: message([
      `${target.name}: ${finding.summary}`,
      ...rows.map(({ label, text }) => label ? `${label.replace(/:$/, "")}: ${text}` : text),
    ]),
    locations: [location(finding, target, first?.source)],
    relatedLocations: related.length > 0 ? related : undefined,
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
    (target) => hasNoVerdict(target) ? "troubled" : "ran",
  );
  const seen = new Map<string, number>();
  const results = ran.flatMap((target) =>
    findingsOf(target, strict).map((finding) => ({
      ...result(finding, target, strict),
      partialFingerprints: fingerprints(finding, target, seen),
    }))
  );
  const rules = [...new Set(results.map((each) => each.ruleId))].map(rule);
  const notify = (level: string) => (line: string) => ({ level, message: message([line]) });
  const toolExecutionNotifications = [
    ...troubled.map((target) => `${target.name}: ${verdictSentence(target)}`).map(notify("error")),
    ...[...new Set(targets.flatMap(incompleteLines))].map(notify("error")),
    ...[...new Set(targets.flatMap(skippedLines))].map(notify("warning")),
    ...[...new Set(targets.flatMap(assumptions))].map(notify("note")),
    ...[...new Set(targets.flatMap((target) => heldLines(target, 20)))].map(notify("note")),
  ];
  const run = {
    tool: { driver: { name: "linkproof", version: report.version, rules } },
    invocations: [
      {
        executionSuccessful: targets.every((target) => !target.trouble && !target.incomplete),
        endTimeUtc: report.createdAt,
        toolExecutionNotifications,
      },
    ],
    results,
    properties: { verdict: report.verdict, passed: report.passed, seed: report.seed },
  };
  return JSON.stringify({ $schema: SCHEMA, version: "2.1.0", runs: [run] }, null, 2) + "\n";
}
