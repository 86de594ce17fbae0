/**
 * The rules of `--allow`, and whether a target passes.
 *
 * A finding that concerns several names is accepted only when rules cover every one of them. No
 * rule accepts unexplained bytes.
 */
import { UserError } from "../errors.ts";
import type { Finding, Site } from "../explain/finding.ts";
import type { ReportTarget } from "./report.ts";
import { isNote } from "./wording.ts";

/** Keeps findings of one kind out of the exit status. */
export interface AllowRule {
  /** The kind of finding, as in `winning-definition`. */
  kind: string;
  /** Matches a whole name; `*` stands for any text and `?` for one character. */
  pattern?: string;
  /** Why it is harmless; reports repeat it. */
  reason?: string;
}

/** Reads `KIND[:PATTERN]`. */
export function parseRule(text: string): AllowRule {
  const [, kind, pattern] = /^([a-z][a-z0-9-]*)(?::(.+))?$/s.exec(text) ?? [];
  if (kind === undefined) {
    throw new UserError(`Cannot accept "${text}": write KIND or KIND:PATTERN, as in content:main`);
  }
  return { kind, pattern };
}

/** Writes `KIND[:PATTERN]`. */
export function ruleText({ kind, pattern }: AllowRule): string {
  return pattern === undefined ? kind : `${kind}:${pattern}`;
}

/** Matches `*` and `?` in time bounded by the product of the lengths, whatever the pattern. */
export function matchesPattern(pattern: string, name: string): boolean {
  let at = 0;
  let star: { at: number; resume: number } | undefined;
  for (let i = 0; i < name.length;) {
    if (pattern[at] === "*") star = { at: ++at, resume: i };
    else if (pattern[at] === name[i] || pattern[at] === "?") [at, i] = [at + 1, i + 1];
    else if (star) [at, i] = [star.at, ++star.resume];
    else return false;
  }
  return /^\**$/.test(pattern.slice(at));
}

/** A symbol as it is, and without its parameter list. */
function spellings(symbol: string | undefined): string[] {
  return symbol === undefined ? [] : [symbol, symbol.replace(/(?<=.)\([^]*$/, "")];
}

/** The names by which a rule may point at `site`. */
function namesOf(site: Site): (string | undefined)[] {
  const [before, after] = [site.relocation?.before, site.relocation?.after]
    .map((target) => target?.replace(/(\+0x[0-9a-f]+)?( in .*)?$/, ""));
  const targets = before === after ? spellings(before) : [];
  return [...spellings(site.symbol), ...targets, site.section, site.field, site.member, site.input];
}

/** For each symbol or place that `finding` concerns, the names by which a rule may match it. */
function concerns(finding: Finding): (string | undefined)[][] {
  const sites = [finding, ...finding.sites ?? []];
  if (!finding.subjects?.length) {
    return sites.map((site) => [...namesOf(site), site === finding ? finding.mangled : undefined]);
  }
  return finding.subjects.map((subject) => [
    ...spellings(subject),
    subject === finding.symbol ? finding.mangled : undefined,
  ]);
}

/** The rules that together accept `finding`; none if a part of it is left uncovered. */
function acceptingRules(finding: Finding, rules: readonly AllowRule[]): AllowRule[] {
  const candidates = rules.filter((rule) => rule.kind === finding.kind);
  if (candidates.length === 0) return [];
  const used = new Set<AllowRule>();
  for (const names of concerns(finding)) {
    const covering = candidates.filter(({ pattern }) =>
      pattern === undefined || names.some((name) => name && matchesPattern(pattern, name))
    );
    if (covering.length === 0) return [];
    for (const rule of covering) used.add(rule);
  }
  return [...used];
}

/**
 * Sets `accepted` on those of `findings` that `rules` cover, and returns the rules that were used.
 */
export function markAccepted(findings: Finding[], rules: readonly AllowRule[]): AllowRule[] {
  return findings.flatMap((finding) => {
    const used = acceptingRules(finding, rules);
    if (used.length > 0) {
      const reasons = used.flatMap((rule) => rule.reason ?? []);
      finding.accepted = { rule: [...new Set(used.map(ruleText))].join(", ") };
      if (reasons.length > 0) finding.accepted.reason = reasons.join("; ");
    }
    return used;
  });
}

/** Whether `target` lets the command exit with 0. */
export function targetPasses(target: ReportTarget, strict: boolean): boolean {
  const { verdict, findings } = target;
  if (target.expected?.matches === false) return false;
  if (strict && target.skipped.some(({ unjudged }) => unjudged)) return false;
  if (verdict === "reproducible") return true;
  if (target.scope === "files" || verdict === "undetermined") return false;
  if (verdict === "layout-only" && !strict) return true;
  const faults = findings.filter((finding) => !isNote(finding));
  const behindVerdict = verdict === "layout-only" ? findings : faults;
  return behindVerdict.length > 0 && target.unexplainedBytes === 0 &&
    (strict ? findings : faults).every((finding) => finding.accepted);
}
