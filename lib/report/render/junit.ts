/** The report as JUnit XML: a test case per target, and a skipped one per skipped factor. */
import { targetPasses } from "../accept.ts";
import type { Report, ReportTarget } from "../report.ts";
import { hasNoVerdict, isNote, verdictSentence, verdictWord, visible } from "../wording.ts";
import { targetText } from "./text.ts";

type Attributes = Record<string, string | number>;

const LINES_PER_TARGET = 200;

/** XML 1.0 has no way to write most control characters, so they become visible escapes. */
function escaped(text: string): string {
  return text.split("\n").map(visible).join("\n")
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function element(name: string, attributes: Attributes, content = ""): string {
  const pairs = Object.entries(attributes)
    .map(([key, value]) => ` ${key}="${escaped(visible(String(value)))}"`).join("");
  return content ? `<${name}${pairs}>${content}</${name}>` : `<${name}${pairs}/>`;
}

function seconds(milliseconds: number): string {
  return (milliseconds / 1000).toFixed(3);
}

function testCases(target: ReportTarget, passes: boolean, classname: string): string[] {
  const { name } = target;
  const text = escaped(targetText(target, passes, LINES_PER_TARGET));
  const fault = target.findings.find((finding) => !finding.accepted && !isNote(finding));
  const message = fault?.summary ?? verdictSentence(target);
  const outcome = passes ? element("system-out", {}, text) : element(
    hasNoVerdict(target) ? "error" : "failure",
    { type: verdictWord(target), message },
    text,
  );
  return [
    element("testcase", { name, classname, time: seconds(target.milliseconds) }, outcome),
    ...target.skipped.map(({ factor, reason }) =>
      element(
        "testcase",
        { name: `${name} [${factor}]`, classname, time: seconds(0) },
        element("skipped", { message: reason }),
      )
    ),
  ];
}

/** The report as JUnit XML. */
export function renderJunit(report: Report): string {
  const name = `linkproof.${report.kind}`;
  const passes = report.targets.map((target) => targetPasses(target, report.strict));
  const cases = report.targets.flatMap((target, i) => testCases(target, passes[i]!, name));
  const errors = report.targets.filter(hasNoVerdict).length;
  const totals = {
    name,
    tests: cases.length,
    failures: passes.filter((passed) => !passed).length - errors,
    errors,
    time: seconds(report.milliseconds),
  };
  const suite = element("testsuite", {
    ...totals,
    skipped: cases.length - passes.length,
    timestamp: report.createdAt.slice(0, "2000-01-01T00:00:00".length),
  }, ["", ...cases, ""].join("\n"));
  const suites = element("testsuites", totals, `\n${suite}\n`);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${suites}\n`;
}
