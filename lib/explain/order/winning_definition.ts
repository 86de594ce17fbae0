/** Symbols with several different definitions, of which the order picks one. */
import type { AtomEntry, Definition } from "../../canonical/mod.ts";
import type { Finding, Site } from "../finding.ts";
import { type AtomDifference, compareAtoms, firstSite, retargetSite } from "./atom_sites.ts";
import { type Changes, MOST_SITES, type Pair } from "./changes.ts";
import { type Conflict, describeConflicts } from "./conflict_wording.ts";

/** Paths are relative to each unit's own directory, so only their last parts can be compared. */
function differentDeclarations({ before, after }: Conflict): [string, string] | undefined {
  const [a, b] = [before?.declaration?.(), after?.declaration?.()];
  const tail = (place: string) => place.slice(place.lastIndexOf("/") + 1);
  return a && b && tail(a) !== tail(b) ? [a, b] : undefined;
}

class ConflictFinder {
  readonly conflicts = new Map<string, Conflict>();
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
      if (after && after.input !== before.input && after.token !== before.token) {
        this.#conflict(symbol);
      }
    }
    const symbolsByKey = Map.groupBy(this.#before, ([, { key }]) => key);
    for (const [pair, difference] of this.#differences) {
      const retargets = difference.retargets.filter((retarget) => {
        const { symbol } = retarget.before;
        if (
          symbol === undefined || symbol !== retarget.after.symbol || !this.#hasOtherWinner(symbol)
        ) return true;
        const { sites } = this.#conflict(symbol);
        if (sites.length < MOST_SITES) sites.push(retargetSite(pair, retarget));
        return false;
      });
      const rest = { ...difference, retargets };
      const isCopy = pair.before.atom.input !== pair.after.atom.input;
      const isExplained = retargets.length === 0 && !difference.firstByte &&
        difference.retargets.length > 0;
      if (!isExplained && isCopy) {
        const symbols = symbolsByKey.get(pair.before.key)?.map(([symbol]) => symbol) ?? [];
        if (!this.#addCopies(pair, rest, symbols)) continue;
      }
      if (isExplained || isCopy) this.changes.pending.delete(pair.before.key);
    }
  }

  #hasOtherWinner(symbol: string): boolean {
    const [before, after] = [this.#before.get(symbol), this.#after.get(symbol)];
    return before?.input !== after?.input;
  }

  #conflict(symbol: string): Conflict {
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

  /** Records an atom that comes from another file in each order. Returns false if no symbol names it. */
  #addCopies(
    pair: Pair<AtomEntry>,
    difference: AtomDifference,
    symbols: readonly string[],
  ): boolean {
    if (pair.before.doubt !== undefined || pair.after.doubt !== undefined) return false;
    const site = firstSite(pair, difference);
    const { group, input } = pair.before.atom;
    const symbol = symbols.find((each) => each === site.symbol) ?? symbols[0] ?? group ??
      [...this.#before].find(([, each]) => each.input === input)?.[0];
    if (symbol === undefined) return false;
    const conflict = this.#conflict(symbol);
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

/** One finding for each ODR violation, one for all other COMDAT copies, and one per pair of files. */
export function findWinningDefinitions(changes: Changes): Finding[] {
  if (changes.pending.size === 0) return [];
  const search = new ConflictFinder(changes);
  search.run();
  const groups = Map.groupBy(search.conflicts.values(), (conflict) => {
    const { before, after, symbol } = conflict;
    if (conflict.sites.length === 0) conflict.sites.push(definitionSite(changes, conflict));
    if (before?.kind !== "comdat" || after?.kind !== "comdat") {
      return `${before?.input}\0${after?.input}`;
    }
    conflict.declarations = differentDeclarations(conflict);
    return conflict.declarations ? `\0${symbol}` : "";
  });
  return [...groups.values()].map(describeConflicts);
}
