/** The parts of the text output for one target. A finding reads like a compiler error. */
import type { Finding } from "../../explain/finding.ts";
import type { ReportTarget } from "../report.ts";
import {
  assumptions,
  coverage,
  effort,
  hasNoVerdict,
  heldLines,
  incompleteLines,
  isAssumed,
  isHarmless,
  isNote,
  verdictSentence,
  verdictWord,
  visible,
} from "../wording.ts";
import {
  accounting,
  findingRows,
  isOfBuild,
  type Row,
  skippedLines,
  unexplainedLines,
} from "./details.ts";
import { clipped, type Paint, type Style, wrapped } from "./style.ts";

/** The colours, width and verbosity of the text. */
export interface TextLayout {
  paint: Paint;
  /** `Infinity` where there is no terminal to fit. */
  columns: number;
  /** Nothing is cut or left out. */
  verbose: boolean;
}

const LONGEST_TEXT = 400;
const LONGEST_COMMAND = 1000;
const FURTHER_PLACES = 2;
const HELD_INPUTS = 6;
const DIFF_STYLES: Partial<Record<Row["role"], Style>> = {
  context: "dim",
  removed: "red",
  added: "green",
};

/**
 * `text` escaped, shortened and wrapped. The first line starts with `lead`; the rest are indented.
 */
export function paragraph(
  layout: TextLayout,
  lead: string,
  text: string,
  ...styles: Style[]
): string[] {
  const safe = visible(layout.verbose ? text : clipped(text, LONGEST_TEXT));
  const indent = " ".repeat(lead.length || 2);
  return wrapped(safe, Math.max(layout.columns - indent.length, 20))
    .map((line, i) =>
      (i === 0 ? layout.paint(lead, "dim") : indent) + layout.paint(line, ...styles)
    );
}

function rowLines(
  layout: TextLayout,
  { label, text, role }: Row,
  width: number,
  finding: Finding,
): string[] {
  const lead = `  ${label.padEnd(width)} `;
  if (role === "command") {
    const tooLong = !layout.verbose && text.length > LONGEST_COMMAND;
    if (tooLong) {
      return paragraph(layout, lead, "(linkproof report --verbose prints the command)", "dim");
    }
    return [layout.paint(lead, "dim") + layout.paint(visible(text), "cyan")];
  }
  const style = DIFF_STYLES[role];
  if (style) return [layout.paint(lead, "dim") + layout.paint(visible(text), style)];
  const verified = role === "fix" && finding.fix?.verified;
  return verified ? paragraph(layout, lead, text, "green") : paragraph(layout, lead, text);
}

/** A finding's kind and summary. */
export function findingTitle(layout: TextLayout, finding: Finding): string[] {
  const standing = finding.accepted ? " (accepted)" : isAssumed(finding) ? " (note)" : "";
  const kind = `${visible(finding.kind)}${standing}:`;
  const isMild = finding.kind === "layout" || isNote(finding);
  const colour = finding.accepted ? "yellow" : isMild ? "cyan" : "red";
  const [first = "", ...rest] = paragraph(layout, "", `${kind} ${finding.summary}`);
  return [first.replace(kind, () => layout.paint(kind, "bold", colour)), ...rest];
}

/** A finding in full. A note of the verdict `equivalent` is only its title, unless verbose. */
export function findingLines(layout: TextLayout, finding: Finding, target: ReportTarget): string[] {
  if (isAssumed(finding) && !layout.verbose) return findingTitle(layout, finding);
  const rows = findingRows(finding, target, layout.verbose ? Infinity : FURTHER_PLACES);
  const isWide = isOfBuild(finding, target) || finding.diff && target.scope !== "files";
  const width = ({ role }: Row) => isWide ? 9 : role === "value" ? 10 : 7;
  return [
    ...findingTitle(layout, finding),
    ...rows.flatMap((row) => rowLines(layout, row, width(row), finding)),
  ];
}

/**
 * As in `order-dependent  app   8 links, 0.9 s`, with whatever qualifies the verdict. `widths` align
 * the verdicts and the names of a list.
 */
export function headline(
  layout: TextLayout,
  target: ReportTarget,
  passes: boolean,
  widths = [0, 0],
): string {
  const { paint } = layout;
  const { verdict, expected, skipped, findings, trouble, incomplete } = target;
  const accepted = passes && findings.some((finding) => finding.accepted);
  const doubtful = accepted || verdict === "undetermined" && !trouble ||
    !passes && isHarmless(verdict);
  const good = verdict === "reproducible" || isHarmless(verdict);
  const word = paint(
    verdictWord(target).padEnd(widths[0]!),
    "bold",
    doubtful ? "yellow" : good ? "green" : "red",
  );
  const name = paint(visible(clipped(target.name, LONGEST_TEXT)).padEnd(widths[1]!), "bold");
  const factors = visible([...new Set(skipped.map((each) => each.factor))].join(", "));
  return [
    `${word}  ${name}`,
    target.scope !== "files" && !trouble && (!incomplete || target.sha256) &&
    paint(effort(target), "dim"),
    incomplete && !hasNoVerdict(target) && paint("incomplete", "bold", "yellow"),
    accepted && paint("accepted", "yellow"),
    expected &&
    (expected.matches ? paint("as expected", "green") : paint("not as expected", "red")),
    factors && paint(`skipped: ${factors}`, "yellow"),
  ].filter(Boolean).join("   ");
}

/** The explanation of a verdict without faults, and the digests of the output. */
export function verdictLines(layout: TextLayout, target: ReportTarget): string[] {
  if (target.trouble) {
    return target.trouble.split("\n").flatMap((line) => paragraph(layout, "  ", line));
  }
  const digests: [string, string][] = [["sha256", target.sha256]];
  if (target.verdict === "layout-only") digests.push(["canonical", target.canonical]);
  return [
    ...paragraph(layout, "", verdictSentence(target)),
    ...digests.filter(([, digest]) => digest && target.verdict !== "undetermined")
      .map(([label, digest]) => layout.paint(`  ${label.padEnd(9)} `, "dim") + visible(digest)),
  ];
}

/** What only moved, and what is unexplained. */
export function accountingLines(layout: TextLayout, target: ReportTarget): string[] {
  const sentence = accounting(target);
  if (!sentence) return [];
  const parts = unexplainedLines(target.unexplained, layout.verbose ? Infinity : 4);
  return [sentence, ...parts.flatMap((part) => paragraph(layout, "  ", part))];
}

/**
 * Sentences on the skipped factors. A pass or a `diff` also says what was checked, what is assumed
 * and which inputs were held in place.
 */
export function caveats(target: ReportTarget, passes: boolean, verbose = false): string[] {
  return [
    ...incompleteLines(target),
    ...passes || isHarmless(target.verdict) || verbose ? assumptions(target) : [],
    ...passes || target.scope === "files" ? coverage(target) : [],
    ...skippedLines(target),
    ...passes || verbose ? heldLines(target, verbose ? Infinity : HELD_INPUTS) : [],
  ];
}
