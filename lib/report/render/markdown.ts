/** The report as GitHub-flavoured Markdown, for a job summary. */
import { targetPasses } from "../accept.ts";
import type { Report, ReportTarget } from "../report.ts";
import { counted, effort, hasNoVerdict, isAssumed, verdictWord, visible } from "../wording.ts";
import { clipped } from "./style.ts";
import { tally, targetText } from "./text.ts";

const MOST_ROWS = 500;
const LINES_PER_TARGET = 80;
/** Characters for the details. GitHub drops a summary of more than 1 MiB. */
const DETAIL_BUDGET = 200_000;

/** A run of at least `least` backticks that is longer than any in `text`. */
function fence(text: string, least: number): string {
  const runs = text.match(/`+/g) ?? [];
  return "`".repeat(runs.reduce((longest, run) => Math.max(longest, run.length + 1), least));
}

/** A code span, in which no markup, mention or link takes effect. */
function code(text: string): string {
  const safe = visible(clipped(text, 120));
  const ticks = fence(safe, 1);
  const padding = /^[` ]|[` ]$|^$/.test(safe) ? " " : "";
  return `${ticks}${padding}${safe}${padding}${ticks}`;
}

/** A code span for a table, where a bar would end the cell. */
function cell(text: string): string {
  return text && code(text).replace(/\\*\|/g, (bar) => bar.replace(/./g, "\\$&"));
}

function row(target: ReportTarget, passes: boolean): string {
  const kinds = new Set(
    target.findings.map((finding) => finding.kind + (isAssumed(finding) ? " (note)" : "")),
  );
  const cells = [
    passes ? "pass" : "**fail**",
    cell(target.name),
    verdictWord(target) + (target.incomplete && !hasNoVerdict(target) ? " (incomplete)" : ""),
    cell([...kinds].join(", ")),
    cell(target.skipped.map((skipped) => skipped.factor).join(", ")),
    cell(target.sha256.slice(0, 12)),
    effort(target),
  ];
  return `| ${cells.join(" | ")} |`;
}

function details(target: ReportTarget, passes: boolean): string {
  const text = targetText(target, passes, LINES_PER_TARGET);
  const ticks = fence(text, 3);
  return `### ${code(target.name)}\n\n${ticks}text\n${text}${ticks}`;
}

/** The report as Markdown: a table of the targets, failing ones first, then each in detail. */
export function renderMarkdown(report: Report): string {
  const entries = report.targets
    .map((target) => ({ target, passes: targetPasses(target, report.strict) }))
    .sort((a, b) => Number(a.passes) - Number(b.passes));
  const table = [
    "| Result | Target | Verdict | Findings | Skipped | SHA-256 | Effort |",
    "| --- | --- | --- | --- | --- | --- | --- |",
    ...entries.slice(0, MOST_ROWS).map(({ target, passes }) => row(target, passes)),
  ];
  const blocks = [`## linkproof ${report.kind}`, tally(report), table.join("\n")];
  if (report.targets.some((target) => target.finalOutput)) {
    blocks.push("No artifacts were named, so the final outputs of the build were taken.");
  }
  let spent = 0;
  for (const [index, { target, passes }] of entries.entries()) {
    const block = details(target, passes);
    if ((spent += block.length) > DETAIL_BUDGET) {
      blocks.push(`The JSON report has ${counted(entries.length - index, "more target")}.`);
      break;
    }
    blocks.push(block);
  }
  return blocks.join("\n\n") + "\n";
}
