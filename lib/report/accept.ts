/**
 * The rules of `--allow`, and whether a target passes.
 *
 * A finding that concerns several names, or several pairs of inputs, is accepted only when rules
 * cover every one of them. No rule accepts unexplained bytes.
 */
import { UserError } from "../errors.ts";
import type { Finding, Site } from "../explain/finding.ts";
import { matchesPattern, pairPattern } from "./pattern.ts";
import type { ReportTarget } from "./report.ts";
import { isAssumed, isHarmless, isNote, pairsText } from "./wording.ts";

const LISTED_PAIRS = 4;

/** Keeps findings of one kind out of the exit status. */
export interface AllowRule {
  /** The kind of finding, as in `winning-definition`; or `equivalent`, for that verdict's notes. */
  kind: string;
  /**
   * Matches a whole name; `*` stands for any text and `?` for one character. For constructors it
   * may also be `INPUT,INPUT...` or `NAME@INPUT,INPUT...`.
   */
  pattern?: string;
  /** Why it is harmless; reports repeat it. */
  reason?: string;
}

/** A symbol, place or shared variable of a finding, which some rule must cover. */
export interface Concern {
  /** The names by which a rule may match it, narrowest first. */
  names: string[];
  /** The pairs of inputs that conflict over it, which rules may cover one by one. */
  pairs?: [string, string][];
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

type Speller = (symbol: string | undefined) => string[];

/** Spells a symbol of `finding` as it is, without parameters or ABI tags, and as the linker does. */
function spellerFor(finding: Finding): Speller {
  const mangled = Map.groupBy(finding.names ?? [], ({ demangled }) => demangled);
  return (symbol) => {
    if (!symbol) return [];
    const readable = [symbol, symbol.replace(/(?<=.)\([^]*$/, "")];
    return [
      ...new Set([
        ...readable,
        ...readable.map((name) => name.replace(/\[abi:\w+\]/g, "")),
        ...mangled.get(symbol)?.map((name) => name.mangled) ?? [],
        ...symbol === finding.symbol && finding.mangled ? [finding.mangled] : [],
      ]),
    ];
  };
}

/** The names by which a rule may point at `site`, narrowest first. */
function namesOf(site: Site, spell: Speller): string[] {
  const [before, after] = [site.relocation?.before, site.relocation?.after]
    .map((target) => target?.replace(/(\+0x[0-9a-f]+)?( in .*)?$/, ""));
  const places = [site.field, site.section, site.member, site.input].flatMap((name) => name || []);
  return [...spell(site.symbol), ...before === after ? spell(before) : [], ...places];
}

/** The pairs that conflict. Constructors of which no pair is singled out may all conflict. */
function pairsOf({ kind, pairs, inputs }: Finding): [string, string][] | undefined {
  if (pairs?.length) return pairs;
  if (kind !== "constructor-order" || inputs.length < 2) return undefined;
  const files = inputs.map((input) => input.replace(/^.*\//, ""));
  return files.flatMap((a, i) => files.slice(i + 1).map((b): [string, string] => [a, b]));
}

/** What `rules` leave uncovered of `concerns`. The rules that cover a part are added to `used`. */
function leftOver(
  concerns: readonly Concern[],
  rules: readonly AllowRule[],
  used: Set<AllowRule>,
): Concern[] {
  const lists = rules.flatMap((rule) => {
    const list = rule.pattern && pairPattern(rule.pattern);
    return list ? { rule, ...list } : [];
  });
  return concerns.flatMap(({ names, pairs }) => {
    const matches = (pattern?: string): boolean =>
      pattern === undefined || names.some((name) => matchesPattern(pattern, name));
    const whole = rules.filter(({ pattern }) => matches(pattern));
    for (const rule of whole) used.add(rule);
    const applicable = pairs ? lists.filter(({ name }) => matches(name)) : [];
    const open = pairs?.filter((pair) => {
      const covering = applicable.filter((list) => list.hasPair(pair));
      for (const { rule } of covering) used.add(rule);
      return covering.length === 0;
    });
    return whole.length > 0 || open?.length === 0 ? [] : { names, pairs: open };
  });
}

/** The rules that cover some part of `finding`, and the parts that none covers. */
export function applyRules(
  finding: Finding,
  rules: readonly AllowRule[],
): { used: AllowRule[]; uncovered: Concern[] } {
  const candidates = rules.filter(({ kind }) =>
    kind === finding.kind || kind === "equivalent" && isAssumed(finding)
  );
  const spell = spellerFor(finding);
  const { subjects = [], shared = [], sites = [], unlisted } = finding;
  const pairs = pairsOf(finding);
  const used = new Set<AllowRule>();
  const places = subjects.length > 0 && !unlisted
    ? subjects.map(spell)
    : [finding, ...sites, ...unlisted ?? []].map((site) => namesOf(site, spell));
  const own = places.map((names) => ({ names, pairs: shared.length > 0 ? undefined : pairs }));
  let uncovered = leftOver(own, candidates, used);
  if (shared.length > 0) {
    // A rule for the section covers all that its constructors share.
    const variables = shared.map((name) => ({ names: spell(name), pairs }));
    const open = leftOver(variables, candidates, used);
    if (uncovered.length > 0) uncovered = open;
  }
  return { used: [...used], uncovered };
}

/** As in `base_port (a.o and c.o)`. */
function concernText({ names: [name = "a place without a name"], pairs }: Concern): string {
  return pairs ? `${name} (${pairsText(pairs, LISTED_PAIRS)})` : name;
}

/**
 * Sets `accepted` on those of `findings` that `rules` cover, and `unaccepted` on those that they
 * cover in part. Returns the rules that cover anything.
 */
export function markAccepted(findings: Finding[], rules: readonly AllowRule[]): AllowRule[] {
  if (rules.length === 0) return [];
  return findings.flatMap((finding) => {
    const { used, uncovered } = applyRules(finding, rules);
    if (uncovered.length === 0) {
      const reasons = new Set(used.flatMap((rule) => rule.reason ?? []));
      finding.accepted = { rule: [...new Set(used.map(ruleText))].join(", ") };
      if (reasons.size > 0) finding.accepted.reason = [...reasons].join("; ");
    } else if (used.length > 0) finding.unaccepted = uncovered.map(concernText);
    return used;
  });
}

/** Why `target` fails whatever the rules are; undefined if rules can make it pass. */
export function beyondRules(target: ReportTarget, strict: boolean): string | undefined {
  const { verdict, findings } = target;
  if (target.trouble) return "it could not be run";
  if (target.incomplete) return "its run was stopped";
  if (target.expected?.matches === false) return "it is not the expected output";
  if (strict && target.skipped.some(({ unjudged }) => unjudged)) {
    return "with --strict, an order that cannot be judged fails";
  }
  if (verdict === "reproducible") return undefined;
  if (target.scope === "files") return "the files differ";
  if (isHarmless(verdict) && !strict) return undefined;
  if (target.unexplainedBytes > 0 || findings.some(({ kind }) => kind === "unexplained")) {
    return "a part of the difference is unexplained";
  }
  const isAccountedFor = findings.some((finding) => isHarmless(verdict) || !isNote(finding)) &&
    (verdict !== "undetermined" || target.unexplained.length === 0);
  return isAccountedFor ? undefined : `no finding accounts for the verdict ${verdict}`;
}

/** Whether `target` lets the command exit with 0. */
export function targetPasses(target: ReportTarget, strict: boolean): boolean {
  const { verdict, findings } = target;
  if (beyondRules(target, strict) !== undefined) return false;
  if (verdict === "reproducible" || isHarmless(verdict) && !strict) return true;
  return findings.every((finding) => finding.accepted || isNote(finding) && !strict);
}
