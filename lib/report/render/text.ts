/**
 * The report as text for one screen.
 *
 * The closing lines are rendered first, since they must always show. The remaining lines go to the
 * failing targets in turn. Within a target, findings come in order of weight: in full while they
 * fit, then as summaries, then as a count.
 */
import { basename } from "node:path";
import type { Finding } from "../../explain/finding.ts";
import { targetPasses } from "../accept.ts";
import type { Report, ReportTarget } from "../report.ts";
import {
  counted,
  finalOutputLines,
  hasNoVerdict,
  isAssumed,
  isHarmless,
  isNote,
  listed,
  verdictWord,
  visible,
} from "../wording.ts";
import { painter } from "./style.ts";
import {
  accountingLines,
  caveats,
  findingLines,
  findingTitle,
  headline,
  paragraph,
  type TextLayout,
  verdictLines,
} from "./text_target.ts";

/** How to format the text. By default it is plain, unwrapped and short. */
export interface TextOptions {
  /** Whether to use terminal colours. */
  colour?: boolean;
  /** The terminal's width. */
  columns?: number;
  /** Shows every target, finding and place. */
  verbose?: boolean;
}

const SCREEN = { verify: 40, diff: 56 } as const;
/** Lines kept free for the summaries of findings that do not fit in full. */
const SUMMARY_LINES = 6;
/** With fewer lines left, a further target gets its headline only. */
const LEAST_FOR_TARGET = 14;
/** Past this many lines, the remaining caveats are only counted. */
const CAVEAT_LINES = 10;
const LISTED_OUTPUTS = 12;
const HINT = "--verbose shows all";

/**
 * The findings to print: faults, accepted faults, then notes. Notes about moved symbols are left out
 * if there is any other finding.
 */
function findingsToShow(layout: TextLayout, target: ReportTarget): Finding[] {
  const others = target.findings.filter((finding) => !isNote(finding) || isAssumed(finding));
  const findings = layout.verbose || others.length === 0 ? target.findings : others;
  const rank = (finding: Finding): number => isAssumed(finding) ? 2 : Number(!!finding.accepted);
  return findings.toSorted((a, b) => rank(a) - rank(b));
}

/** Several findings may share one corrected command, which is then shown with the first. */
function withoutRepeatedCommand(finding: Finding, at: number, all: Finding[]): Finding {
  const { fix } = finding;
  if (!fix?.command || all.findIndex((each) => each.fix?.command === fix.command) === at) {
    return finding;
  }
  return {
    ...finding,
    fix: { text: `${fix.text}, as in the command above`, verified: fix.verified },
  };
}

function findingsWithin(layout: TextLayout, target: ReportTarget, room: number): string[] {
  const findings = findingsToShow(layout, target).map(withoutRepeatedCommand);
  const lines: string[] = [];
  let next = 0;
  for (; next < findings.length; next++) {
    const block = findingLines(layout, findings[next]!, target);
    const reserve = Math.min(SUMMARY_LINES, 2 * (findings.length - next - 1));
    if (next > 0 && lines.length + 1 + block.length + reserve > room) break;
    lines.push("", ...block);
  }
  if (next < findings.length) lines.push("");
  for (; next < findings.length; next++) {
    const title = findingTitle(layout, findings[next]!);
    if (lines.length + title.length + (next + 1 < findings.length ? 1 : 0) > room) break;
    lines.push(...title);
  }
  if (next < findings.length) {
    const kinds = listed([...new Set(findings.slice(next).map((finding) => finding.kind))], 4);
    const rest = `${counted(findings.length - next, "more finding")} (${kinds}); ${HINT}.`;
    lines.push(...paragraph(layout, "", rest, "dim"));
  }
  return lines;
}

function targetLines(
  layout: TextLayout,
  target: ReportTarget,
  passes: boolean,
  room: number,
): string[] {
  const faultless = target.findings.every(isNote) && target.verdict !== "unreproducible";
  const head = [headline(layout, target, passes)];
  if (faultless) head.push("", ...verdictLines(layout, target));
  const foot = accountingLines(layout, target);
  if (foot.length > 0) foot.unshift("");
  return [...head, ...findingsWithin(layout, target, room - head.length - foot.length), ...foot];
}

function manyTargetLines(layout: TextLayout, report: Report, room: number): string[] {
  const { failing = [], passing = [] } = Object.groupBy(
    report.targets,
    (target) => targetPasses(target, report.strict) ? "passing" : "failing",
  );
  const targets = [...failing, ...report.kind === "diff" && !layout.verbose ? [] : passing];
  const widths = [verdictWord, ({ name }: ReportTarget) => name].map((column) =>
    passing.reduce((width, target) => Math.max(width, column(target).slice(0, 30).length), 0)
  );
  const lines: string[] = [];
  for (const [index, target] of targets.entries()) {
    const passes = index >= failing.length;
    const left = room - lines.length;
    const later = targets.length - index - 1;
    if (left <= 1 && later > 0) {
      const what = report.kind === "diff" ? "more file" : "more target";
      return [...lines, layout.paint(`${counted(later + 1, what)}; ${HINT}.`, "dim")];
    }
    const share = left - Math.min(later, 10) - 1;
    if (
      layout.verbose ||
      !passes && (target.trouble || !hasNoVerdict(target)) && share >= LEAST_FOR_TARGET
    ) {
      lines.push(...targetLines(layout, target, passes, share), "");
    } else lines.push(headline(layout, target, passes, passes ? widths : undefined));
  }
  return lines.at(-1) === "" ? lines.slice(0, -1) : lines;
}

/** As in `2 of 5 targets failed.` */
export function tally(report: Report): string {
  const { targets, shard, strict } = report;
  const open = targets.filter((target) => target.incomplete && hasNoVerdict(target)).length;
  const failing = targets.filter((target) => !targetPasses(target, strict)).length - open;
  const all = counted(targets.length, report.kind === "diff" ? "file" : "target");
  const [good, bad] = report.kind === "diff" ? ["identical", "different"] : ["passed", "failed"];
  const outcome = open > 0
    ? `Stopped with no verdict on ${open} of ${all}; ${failing} ${bad}.`
    : failing === 0
    ? `${all} ${good}.`
    : `${failing} of ${all} ${bad}.`;
  return shard ? `Shard ${shard.index}/${shard.count}: ${outcome}` : outcome;
}

/** Each caveat once. One line says what was varied in any of the targets that passed. */
function sharedCaveats({ targets, strict }: Report, verbose: boolean): string[] {
  const passing = new Set(targets.filter((target) => targetPasses(target, strict)));
  const varied = [...new Set([...passing].flatMap((target) => target.varied))];
  const all = targets.flatMap((target) =>
    caveats({ ...target, varied }, passing.has(target), verbose)
  );
  return [...finalOutputLines(targets, verbose ? Infinity : LISTED_OUTPUTS), ...new Set(all)];
}

function closingLines(layout: TextLayout, report: Report): string[] {
  const { targets, strict, unusedRules = [] } = report;
  const remark = (text: string): string[] => paragraph(layout, "", text, "dim");
  const lines: string[] = [];
  const notes = sharedCaveats(report, layout.verbose);
  for (const [index, note] of notes.entries()) {
    const full = !layout.verbose && lines.length >= CAVEAT_LINES && index < notes.length - 1;
    lines.push(...remark(full ? `${counted(notes.length - index, "more note")}; ${HINT}.` : note));
    if (full) break;
  }
  const failing = targets.filter((target) => strict && !targetPasses(target, strict));
  for (const verdict of new Set(failing.map((target) => target.verdict).filter(isHarmless))) {
    lines.push(...remark(`With --strict, ${verdict} fails.`));
  }
  if (unusedRules.length > 0) {
    lines.push(...remark(`Nothing was accepted by ${listed(unusedRules, 5)}.`));
  }
  if (targets.length === 1 && !report.shard) return lines;
  return [...lines, layout.paint(visible(tally(report)), "bold", report.passed ? "green" : "red")];
}

/** Two files that were compared are both named, so that `first` and `second` are clear. */
function title({ compared }: Report, { name }: ReportTarget): string {
  const twoFiles = compared && basename(compared.before) === name;
  return twoFiles ? `${compared.before} and ${compared.after}` : name;
}

/** The report as text. */
export function renderText(report: Report, options: TextOptions = {}): string {
  const { colour, columns = Infinity, verbose = false } = options;
  const layout = { paint: painter(colour), columns, verbose };
  const closing = closingLines(layout, report);
  const room = verbose ? Infinity : SCREEN[report.kind] - closing.length - 1;
  const [only] = report.targets.length === 1 ? report.targets : [];
  const body = only
    ? targetLines(layout, { ...only, name: title(report, only) }, report.passed, room)
    : manyTargetLines(layout, report, room);
  const joined = only && only.verdict !== "reproducible" && !only.incomplete;
  const gap = body.length > 0 && closing.length > 0 && !joined ? [""] : [];
  return [...body, ...gap, ...closing].join("\n") + "\n";
}

/** One target as plain text of at most about `room` lines, for embedding in other formats. */
export function targetText(target: ReportTarget, passes: boolean, room: number): string {
  const layout = { paint: painter(false), columns: Infinity, verbose: false };
  const notes = caveats(target, passes).map(visible);
  return [...targetLines(layout, target, passes, room), ...notes].join("\n") + "\n";
}
