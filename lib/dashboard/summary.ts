/** Summaries of reports, for the list of reports and for a target's history. */
import { type Verdict, VERDICTS } from "../experiment/result.ts";
import type { Finding } from "../explain/finding.ts";
import type { Report, ReportTarget } from "../report/mod.ts";
import { isAssumed, isFromOrder, isNote, verdictWord } from "../report/wording.ts";

export interface TargetSummary
  extends Pick<ReportTarget, "name" | "verdict" | "sha256" | "canonical"> {
  /** The verdict as it is shown: two given files are `identical` or `different`. */
  word: string;
  /** The heaviest finding, as in `winning-definition in main (order)`. */
  cause?: string;
}

export interface ReportSummary extends Pick<Report, "createdAt" | "kind" | "verdict" | "passed"> {
  id: string;
  targets: TargetSummary[];
}

/** A file in the report folder that is no readable report. */
export interface DamagedSummary {
  id: string;
  /** When the file was written. */
  createdAt: string;
  verdict: "damaged";
  error: string;
}

export type Summary = ReportSummary | DamagedSummary;

/** One appearance of a target, and how it differs from the one before. */
export interface HistoryEntry extends TargetSummary {
  id: string;
  createdAt: string;
  /** The target's index in its report. */
  index: number;
  /** Absent for the oldest entry. */
  change?: { verdict?: Verdict; sha256: boolean; canonical: boolean };
}

/** Orders targets by verdict, worst first. */
export function worstFirst(a: { verdict: Verdict }, b: { verdict: Verdict }): number {
  return VERDICTS.indexOf(b.verdict) - VERDICTS.indexOf(a.verdict);
}

/**
 * The findings of `target` with their indexes, by falling weight. Notes about moved symbols are
 * left out if some order changes the program.
 */
export function shownFindings({ findings }: ReportTarget): [number, Finding][] {
  const orderMatters = findings.some((finding) => isFromOrder(finding) && !isNote(finding));
  return [...findings.entries()]
    .filter(([, finding]) => !orderMatters || !isNote(finding) || isAssumed(finding))
    .sort(([, a], [, b]) => b.weight - a.weight);
}

/** The heaviest finding of `target` in a few words; undefined if it has only notes. */
export function mainCause({ findings }: ReportTarget): string | undefined {
  const causes = findings.filter((finding) => !isNote(finding)).sort((a, b) => b.weight - a.weight);
  if (!causes[0]) return undefined;
  const { kind, symbol, field, section, factors } = causes[0];
  const place = symbol ?? field ?? section;
  return kind + (place ? ` in ${place.slice(0, 80)}` : "") +
    (factors.length > 0 ? ` (${factors.join(", ")})` : "") +
    (causes.length > 1 ? `, and ${causes.length - 1} more` : "");
}

/** The summary of the report saved as `id`. */
export function summarize(id: string, report: Report): ReportSummary {
  const { createdAt, kind, verdict, passed } = report;
  const targets = report.targets.map((target) => {
    const { name, verdict, sha256, canonical } = target;
    return {
      name,
      verdict,
      sha256,
      canonical,
      word: verdictWord(target),
      cause: mainCause(target),
    };
  });
  return { id, createdAt, kind, verdict, passed, targets };
}

/** What the list is narrowed to. Empty fields narrow nothing. */
export interface Filter {
  /** Found in a target's name, cause or digests, or in the report's id. */
  text: string;
  verdict: string;
}

/** The targets of `summary` that pass `filter`, with their indexes. */
export function matchingTargets(summary: ReportSummary, filter: Filter): [number, TargetSummary][] {
  return [...summary.targets.entries()].filter(([, { name, verdict, cause, sha256, canonical }]) =>
    passes(filter, verdict, [summary.id, name, cause, sha256, canonical])
  );
}

/** The reports with a target that passes `filter`. */
export function filterSummaries(summaries: Summary[], filter: Filter): Summary[] {
  return summaries.filter((summary) =>
    passes(filter, summary.verdict, [summary.id]) ||
    summary.verdict !== "damaged" && matchingTargets(summary, filter).length > 0
  );
}

function passes(filter: Filter, verdict: string, texts: (string | undefined)[]): boolean {
  return (filter.verdict === "" || filter.verdict === verdict) &&
    texts.some((text) => text?.toLowerCase().includes(filter.text.toLowerCase()));
}

/** The format version of a canonical digest. Digests of different versions cannot be compared. */
function versionOf(canonical: string): string {
  return canonical.slice(0, canonical.indexOf(":") + 1);
}

/** Every appearance of the target `name` in `summaries`, newest first like them. */
export function historyOf(summaries: Summary[], name: string): HistoryEntry[] {
  const entries = summaries.flatMap((summary): HistoryEntry[] => {
    if (summary.verdict === "damaged") return [];
    const index = summary.targets.findIndex((target) => target.name === name);
    const { id, createdAt } = summary;
    return index < 0 ? [] : [{ ...summary.targets[index]!, id, createdAt, index }];
  });
  return entries.map((entry, at) => {
    const older = entries[at + 1];
    const change = older && {
      verdict: older.verdict === entry.verdict ? undefined : older.verdict,
      sha256: older.sha256 !== entry.sha256,
      canonical: versionOf(older.canonical) === versionOf(entry.canonical) &&
        older.canonical !== entry.canonical,
    };
    return { ...entry, change };
  });
}
