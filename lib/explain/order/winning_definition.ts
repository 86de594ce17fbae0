/** Symbols with several different definitions, of which the order picks one. */
import type { AtomEntry, Definition } from "../../canonical/mod.ts";
import type { Site } from "../finding.ts";
import { type AtomDifference, compareAtoms, firstSite, retargetSite } from "./atom_sites.ts";
import { type Changes, type Judged, MOST_SITES, type Pair } from "./changes.ts";
import {
  areCopies,
  type Conflict,
  describeConflicts,
  describeEqualMembers,
} from "./conflict_wording.ts";
import { describesSource, followsFromCopies, followsFromFault, namesOf } from "./consequences.ts";
import { judgeCopies } from "./copies/mod.ts";

class ConflictFinder {
  readonly conflicts = new Map<string, Conflict>();
  /** Symbols that come from another input in each order, and whose definitions differ there. */
  readonly variants = new Set<string>();
  /** Symbols that come from another COMDAT copy in each order. */
  readonly copies = new Set<string>();
  /** Symbols that come from another archive member in each order, in an atom of the same name. */
  readonly members: string[] = [];
  readonly #before: ReadonlyMap<string, Definition>;
  readonly #after: ReadonlyMap<string, Definition>;
  readonly #differences: Map<Pair<AtomEntry>, AtomDifference>;

  constructor(readonly changes: Changes) {
    this.#before = changes.before.definitions();
    this.#after = changes.after.definitions();
    const pairs = changes.pairs("atom").filter(({ before }) => !before.section.includes("debug"));
    this.#differences = new Map(pairs.map((pair) => [pair, compareAtoms(pair)]));
  }

  run(): void {
    for (const [symbol, before] of this.#before) {
      const after = this.#after.get(symbol);
      if (!after || after.input === before.input) continue;
      if (before.kind === "comdat" && after.kind === "comdat") this.copies.add(symbol);
      if (after.token !== before.token) this.conflict(symbol);
      else if (before.kind === "member" && after.kind === "member") this.members.push(symbol);
      if (!this.#isSameVariant(symbol)) this.variants.add(symbol);
    }
    const symbolsByKey = Map.groupBy(
      this.#before.keys(),
      (symbol) => this.#before.get(symbol)!.key,
    );
    const symbolsByGroup = Map.groupBy(this.copies, (symbol) => {
      const entry = this.changes.before.entries.get(this.#before.get(symbol)!.key ?? "");
      return entry?.kind === "atom" ? entry.atom.group : undefined;
    });
    for (const [pair, difference] of this.#differences) {
      const retargets = difference.retargets.filter((retarget) => {
        const { symbol } = retarget.before;
        if (
          symbol === undefined || symbol !== retarget.after.symbol || !this.#hasOtherWinner(symbol)
        ) return true;
        const { sites } = this.conflict(symbol);
        if (sites.length < MOST_SITES) sites.push(retargetSite(pair, retarget));
        return false;
      });
      const rest = { ...difference, retargets };
      const isCopy = pair.before.atom.input !== pair.after.atom.input;
      const isExplained = retargets.length === 0 && !difference.firstByte &&
        difference.retargets.length > 0;
      if (!isExplained && isCopy) {
        const { key, atom: { group } } = pair.before;
        const symbols = symbolsByKey.get(key) ??
          (group === undefined ? [] : symbolsByGroup.get(group) ?? []);
        if (!this.#addCopies(pair, rest, symbols)) continue;
      }
      if (isExplained || isCopy) this.changes.pending.delete(pair.before.key);
    }
  }

  #isSameVariant(symbol: string): boolean {
    const [before, after] = [this.changes.before, this.changes.after].map((form) =>
      form.inputs.variant(symbol, form.definitions().get(symbol)!.input)?.digest
    );
    return before === after;
  }

  #hasOtherWinner(symbol: string): boolean {
    const [before, after] = [this.#before.get(symbol), this.#after.get(symbol)];
    return before?.input !== after?.input;
  }

  conflict(symbol: string): Conflict {
    let conflict = this.conflicts.get(symbol);
    if (!conflict) {
      conflict = {
        symbol,
        before: this.#before.get(symbol),
        after: this.#after.get(symbol),
        sites: [],
      };
      this.conflicts.set(symbol, conflict);
    }
    return conflict;
  }

  /** Records an atom that comes from another file in each order. Returns false if that does not explain it. */
  #addCopies(
    pair: Pair<AtomEntry>,
    difference: AtomDifference,
    symbols: readonly string[],
  ): boolean {
    if (pair.before.doubt !== undefined || pair.after.doubt !== undefined) return false;
    const differing = symbols.filter((each) => this.variants.has(each));
    const isOfOwnFile = !difference.firstByte &&
      difference.retargets.every(({ before }) => before.symbol === undefined);
    // gcc puts a destructor and its thunks in one section, in an order that varies between files.
    const isRearranged = symbols.some((each) =>
      this.#before.get(each)!.offset !== this.#after.get(each)?.offset
    );
    const areEqualInputs = differing.length === 0 && !isRearranged &&
      symbols.some((each) => this.copies.has(each));
    if (areEqualInputs && !isOfOwnFile) return false;
    const site = firstSite(pair, difference);
    const { group, input } = pair.before.atom;
    const symbol = differing.find((each) => each === site.symbol) ?? differing[0] ?? symbols[0] ??
      group ??
      [...this.#before].find(([, each]) => each.input === input)?.[0];
    if (symbol === undefined) return false;
    const conflict = this.conflict(symbol);
    const definitionOf = ({ atom, key }: AtomEntry): Definition => (
      { token: key, input: atom.input, offset: 0, kind: group === undefined ? "member" : "comdat" }
    );
    conflict.before ??= definitionOf(pair.before);
    conflict.after ??= definitionOf(pair.after);
    conflict.sites.push(site);
    return true;
  }
}

/** The place of a definition that nothing in the output points to, such as an export. */
function definitionSite({ before }: Changes, conflict: Conflict): Site {
  const entry = before.entries.get(conflict.before?.key ?? "");
  const range = entry?.range && { offset: entry.range.offset + conflict.before!.offset, size: 1 };
  const value = (definition?: Definition) =>
    definition ? `defined in ${definition.input}` : "not defined here";
  return {
    section: entry?.section,
    symbol: conflict.symbol,
    offset: 0,
    input: conflict.before?.input,
    source: conflict.before?.declaration?.(),
    before: value(conflict.before),
    after: value(conflict.after),
    ranges: { before: range },
  };
}

/** Conflicts with one key are one finding. */
function causeOf(conflict: Conflict): string {
  const { before, after, judgement: { evidence, doubt } = {} } = conflict;
  const files = `${before?.input}\0${after?.input}`;
  if (!areCopies(conflict)) return files;
  return evidence ? `${files}\0${evidence}` : doubt ? "doubt" : "";
}

/**
 * One finding for each piece of evidence about COMDAT copies, one note for all the other copies, and
 * one finding for each pair of files with other definitions. Takes what follows from them too.
 */
export function findWinningDefinitions(changes: Changes): Judged[] {
  const search = new ConflictFinder(changes);
  search.run();
  const { conflicts, variants, copies } = search;
  const judge = (symbol: string, byLines = true) => {
    const [first, second] = [changes.before, changes.after].map((form) => (
      { form, input: form.definitions().get(symbol)?.input ?? "" }
    ));
    return judgeCopies(symbol, first!, second!, byLines);
  };
  for (const conflict of conflicts.values()) {
    if (areCopies(conflict)) conflict.judgement = judge(conflict.symbol);
  }
  // The forms hold no difference in these definitions themselves, but their inputs may.
  const unseen = [...variants].filter((symbol) => !conflicts.has(symbol));
  for (const symbol of unseen) {
    const judgement = judge(symbol, false);
    if (judgement.evidence) search.conflict(symbol).judgement = judgement;
  }

  const isFault = (conflict: Conflict) => !areCopies(conflict) || conflict.judgement?.evidence;
  const hasFault = conflicts.values().some(isFault);
  const unseenCopies = unseen.filter((symbol) => copies.has(symbol));
  const consequences = conflicts.size + unseenCopies.length === 0 ? [] : changes.take(
    hasFault ? (change) => followsFromFault(change, copies) : followsFromCopies(changes, copies),
  );
  if (conflicts.size === 0 && consequences.length > 0) {
    for (const symbol of unseenCopies) search.conflict(symbol).judgement = judge(symbol, false);
  }
  for (const conflict of conflicts.values()) {
    if (conflict.sites.length === 0) conflict.sites.push(definitionSite(changes, conflict));
  }
  const judged = [...Map.groupBy(conflicts.values(), causeOf).values()].map(describeConflicts)
    .sort((a, b) => b.finding.weight - a.finding.weight);
  if (consequences.length > 0) judged[0]!.finding.consequences = namesOf(consequences);
  const equal = search.members.filter((symbol) => !conflicts.has(symbol));
  const descriptions = equal.length > 0 ? changes.take(describesSource) : [];
  if (descriptions.length > 0) {
    judged.push(
      describeEqualMembers(equal.map((each) => search.conflict(each)), namesOf(descriptions)),
    );
  }
  return judged;
}
