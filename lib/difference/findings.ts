/** Turns changes into findings: one for each cause, heaviest first, and of bounded size. */
import type { Finding, Site } from "../explain/finding.ts";
import { DIFFERENCE_KINDS } from "./kinds.ts";
import type { Change } from "./collector.ts";
import { explainText } from "./recognize/text.ts";

/** What one explanation keeps. docs/diff.md states these. */
const KEPT = {
  findingsOfKind: 20,
  sites: 20,
  subjects: 1000,
  consequences: 12,
  characters: 300,
} as const;

/** Shortens two long values to the part around their first difference. */
function clip({ before, after }: Site): Pick<Site, "before" | "after"> {
  let same = 0;
  while (before && same < before.length && before[same] === after?.[same]) same++;
  const longest = Math.max(before?.length ?? 0, after?.length ?? 0);
  const start = longest > KEPT.characters ? Math.max(0, same - KEPT.characters / 3) : 0;
  const end = start + KEPT.characters;
  const cut = (text?: string) =>
    text && `${start > 0 ? "…" : ""}${text.slice(start, end)}${text.length > end ? "…" : ""}`
      .toWellFormed();
  return { before: cut(before), after: cut(after) };
}

function withoutUndefined<T extends object>(value: T): T {
  return Object.fromEntries(Object.entries(value).filter(([, v]) => v !== undefined)) as T;
}

function siteOf(change: Change): Site {
  const { member, section, symbol, offset, line, field, input, relocation, diff } = change;
  const source = change.source ?? change.locate?.();
  const ranges = change.ranges && !change.isExpanded ? withoutUndefined(change.ranges) : undefined;
  const place = { member, section, symbol, offset, line, field, input, source };
  return withoutUndefined({ ...place, relocation, ...clip(change), diff, ranges });
}

/** The first `limit` distinct names, and then a count of the rest. */
function distinct(names: (string | undefined)[], limit: number): string[] {
  const all = [...new Set(names)].filter((name) => name !== undefined);
  return all.length <= limit ? all : [...all.slice(0, limit), `${all.length - limit} more`];
}

/** Drops repeated changes, as when several runs of differing bytes lie in one string. */
function withoutRepeats(changes: Change[]): Change[] {
  const key = ({ member, field, symbol, ranges, before, after }: Change) =>
    [
      member,
      field,
      symbol,
      ranges?.before?.offset,
      ranges?.after?.offset,
      before?.length,
      after?.length,
    ].join();
  return [...Map.groupBy(changes, key).values()].map(([first]) => first!);
}

/** The distinct names of `changes`; undefined if there are none or too many. */
function namesOf(changes: Change[]): Site[] | undefined {
  const names = new Map<string, Site>();
  for (const { member, section, symbol, field, input } of changes) {
    const site = withoutUndefined({ member, section, symbol, field, input });
    if (names.set(JSON.stringify(site), site).size > KEPT.subjects) return undefined;
  }
  return names.size > 0 ? [...names.values()] : undefined;
}

function findingOf(all: Change[], summary?: string): Finding {
  const changes = withoutRepeats(all);
  const first = changes[0]!;
  const [site, ...sites] = changes.slice(0, KEPT.sites).map(siteOf);
  const consequences = distinct(all.flatMap((c) => c.consequences ?? []), KEPT.consequences);
  const subjects = changes.map((c) => c.symbol ?? c.field ?? c.member ?? c.section ?? c.kind);
  const places = changes.length > 1 ? ` (${changes.length} places)` : "";
  return withoutUndefined({
    kind: first.kind,
    factors: [],
    summary: summary ?? first.summary + places,
    weight: DIFFERENCE_KINDS[first.kind],
    inputs: [...new Set(changes.slice(0, KEPT.sites).flatMap((c) => c.member ?? c.input ?? []))],
    ...site,
    sites: sites.length > 0 ? sites : undefined,
    places: changes.length > KEPT.sites ? changes.length : undefined,
    unlisted: first.kind === "build-path" ? namesOf(changes.slice(KEPT.sites)) : undefined,
    subjects: changes.length > KEPT.sites ? distinct(subjects, KEPT.subjects) : undefined,
    consequences: consequences.length > 0 ? consequences : undefined,
  });
}

/** The two directories that differ in `change`, if a prefix map would remove that. */
function prefixesOf({ before, after, field, section }: Change): string | undefined {
  if (!before || !after || !section || /OSO|PDB/i.test(field ?? "")) return undefined;
  return explainText(before, after, {}).find(({ kind }) => kind === "build-path")?.changedPrefix;
}

/**
 * Joins the groups of `build-path` changes that are about one directory, as in a string and in the
 * debug information. They take turns, so that each is among the places that are kept.
 */
function byDirectory(groups: Change[][]): Change[][] {
  const alike = Map.groupBy(groups, (group) => prefixesOf(group[0]!) ?? group);
  return [...alike.values()].map((parts) =>
    parts.flatMap((part) => part.map((change, turn) => ({ change, turn })))
      .sort((a, b) => a.turn - b.turn).map(({ change }) => change)
  );
}

/** The findings that `changes` amount to. Those of one kind past the limit share the last one. */
export function groupChanges(changes: readonly Change[]): Finding[] {
  const findings: Finding[] = [];
  for (const [kind, ofKind] of Map.groupBy(changes, ({ kind }) => kind)) {
    const groups = [...Map.groupBy(ofKind, ({ cause }) => cause).values()];
    const causes = kind === "build-path" ? byDirectory(groups) : groups;
    const rest = causes.length > KEPT.findingsOfKind ? causes.splice(KEPT.findingsOfKind - 1) : [];
    for (const cause of causes) findings.push(findingOf(cause));
    if (rest.length > 0) {
      findings.push(findingOf(rest.flat(), `${rest.length} more differences of this kind`));
    }
  }
  return findings.sort((a, b) => b.weight - a.weight);
}
