/** Findings for the differing entries that no known cause accounts for. */
import type { AtomEntry, Entry } from "../../canonical/mod.ts";
import type { Finding, Site, Unexplained } from "../finding.ts";
import { firstSite } from "./atom_sites.ts";
import { type Change, either, MOST_SITES, type Pair } from "./changes.ts";

const LONGEST_VALUE = 160;

function rowsOf(entry: Entry | undefined): string[] {
  if (entry?.kind === "sequence") return entry.members.map(({ token }) => token);
  return entry?.kind === "table" ? entry.rows : [];
}

/** The rows of `a` that `b` lacks, counting repeats. */
export function rowsOnlyIn(a: Entry | undefined, b: Entry | undefined): string[] {
  const left = Map.groupBy(rowsOf(b), (row) => row);
  return rowsOf(a).filter((row) => left.get(row)?.pop() === undefined);
}

function siteOf(change: Change): Site {
  const { before, after } = change;
  if (before?.kind === "atom" && after?.kind === "atom") {
    return firstSite(change as Pair<AtomEntry>);
  }
  const entry = either(change);
  const site = {
    section: entry.section || undefined,
    ranges: { before: before?.range, after: after?.range },
  };
  if (entry.kind === "atom") {
    const { atom } = entry;
    const value = (side?: Entry) => side ? `${entry.size} bytes` : "not linked";
    return {
      ...site,
      symbol: atom.symbols()[0]?.name,
      offset: 0,
      input: atom.input,
      before: value(before),
      after: value(after),
    };
  }
  const value = (a?: Entry, b?: Entry) => rowsOnlyIn(a, b)[0]?.slice(0, LONGEST_VALUE) ?? "nothing";
  const field = entry.key === entry.section ? undefined : entry.key;
  return { ...site, field, before: value(before, after), after: value(after, before) };
}

function findingOf(
  changes: readonly Change[],
  kind: string,
  weight: number,
  summary: string,
): Finding {
  const [site, ...sites] = changes.slice(0, MOST_SITES).map(siteOf);
  const entries = changes.map(either);
  const inputs = entries.flatMap((entry) => entry.kind === "atom" ? entry.atom.input : []);
  const subjects = changes.length > MOST_SITES
    ? [...new Set(entries.map(({ section, key }) => section || key))]
    : undefined;
  return {
    ...site,
    kind,
    factors: [],
    weight,
    summary,
    inputs: [...new Set(inputs)].slice(0, MOST_SITES),
    sites,
    subjects,
  };
}

/** One finding for each section in which meaning changed for no known reason. */
export function describeContent(changes: readonly Change[]): Finding[] {
  const bySection = Map.groupBy(changes, (change) => either(change).section || either(change).key);
  return Array.from(bySection, ([section, group]) => {
    const isAtom = either(group[0]!).kind === "atom";
    const isOneSided = group.every(({ before, after }) => !before || !after);
    const summary = isAtom && isOneSided
      ? `only one order links some of what is in ${section}`
      : `the content of ${section} changes with the order of the inputs`;
    return {
      ...findingOf(group, "content", isAtom ? 90 : 78, summary),
      fix: {
        text: "no known cause fits: keep the order fixed, and suspect the linker or a script",
        verified: false,
      },
    };
  });
}

/** Differences that may or may not be meaning: one finding, and the bytes for each reason. */
export function describeDoubts(
  changes: readonly Change[],
  otherwise = "a table that the linker made differs",
): { findings: Finding[]; unexplained: Unexplained[] } {
  if (changes.length === 0) return { findings: [], unexplained: [] };
  const reasonOf = ({ before, after }: Change) => before?.doubt ?? after?.doubt ?? otherwise;
  const groups = Map.groupBy(changes, (change) => `${either(change).section}\0${reasonOf(change)}`);
  const unexplained = Array.from(groups.values(), (group) => {
    const [first] = group as [Change];
    const bytes = group.reduce(
      (total, { before, after }) => total + Math.max(before?.size ?? 0, after?.size ?? 0, 1),
      0,
    );
    const ranges = { before: first.before?.range, after: first.after?.range };
    return { section: either(first).section || undefined, bytes, reason: reasonOf(first), ranges };
  });
  const summary = `the order changes bytes whose meaning cannot be compared: ${
    reasonOf(changes[0]!)
  }`;
  const fix = {
    text: "look at this place yourself: it may be harmless, or a fault of the linker",
    verified: false,
  };
  return { findings: [{ ...findingOf(changes, "unexplained", 30, summary), fix }], unexplained };
}
