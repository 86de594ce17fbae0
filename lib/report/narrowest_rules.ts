/** The narrowest rules that accept given findings, so that any new fault still fails. */
import type { Finding } from "../explain/finding.ts";
import { type AllowRule, applyRules, type Concern, ruleText } from "./accept.ts";
import { exactPattern } from "./pattern.ts";
import type { ReportTarget } from "./report.ts";
import { isAssumed, isHarmless, isNote } from "./wording.ts";

/**
 * Lists of inputs whose pairs are exactly `pairs`: a greedy cover of the graph by cliques. A hundred
 * constructors that all write one variable thus take one rule, not 4,950.
 */
function inputLists(pairs: readonly [string, string][]): string[][] {
  const partners = new Map<string, Set<string>>();
  for (const [a, b] of pairs) {
    partners.set(a, (partners.get(a) ?? new Set<string>()).add(b));
    partners.set(b, (partners.get(b) ?? new Set<string>()).add(a));
  }
  const lists: Set<string>[] = [];
  const sameNames: string[][] = [];
  for (const [a, b] of pairs) {
    if (a === b) sameNames.push([a, b]);
    if (a === b || lists.some((list) => list.has(a) && list.has(b))) continue;
    const list = new Set([a, b]);
    for (const input of partners.get(a)!) {
      if (list.isSubsetOf(partners.get(input)!)) list.add(input);
    }
    lists.push(list);
  }
  return [...lists.map((list) => [...list].sort()), ...sameNames];
}

function rulesFor(finding: Finding, { names: [name], pairs }: Concern): AllowRule[] {
  // A rule of a note's own kind would go on to accept a real fault in the same place.
  const kind = isAssumed(finding) ? "equivalent" : finding.kind;
  if (name === undefined) return [{ kind }];
  if (!pairs || isNote(finding)) return [{ kind, pattern: exactPattern(name) }];
  return inputLists(pairs).map((inputs) => ({ kind, pattern: exactPattern(name, inputs) }));
}

/** The findings that make `target` fail, as far as a rule can change that. */
function acceptable(target: ReportTarget, strict: boolean): Finding[] {
  if (isHarmless(target.verdict) && !strict) return [];
  const isFromExpect = ({ factors }: Finding): boolean =>
    target.expected?.matches === false && factors.length === 0;
  return target.findings.filter((finding) =>
    finding.kind !== "unexplained" && !isFromExpect(finding) && (strict || !isNote(finding))
  );
}

/** The rules to add to `known`, so that all findings of `target` that can be are accepted. */
export function narrowestRules(
  target: ReportTarget,
  known: readonly AllowRule[],
  strict: boolean,
): AllowRule[] {
  const rules = acceptable(target, strict).flatMap((finding) =>
    applyRules(finding, known).uncovered.flatMap((concern) => rulesFor(finding, concern))
  );
  return [...new Map(rules.map((rule) => [ruleText(rule), rule])).values()];
}
