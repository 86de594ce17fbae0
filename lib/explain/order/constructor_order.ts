/** Judges constructors, destructors and ifunc resolvers that traded places, by what they share. */
import { bit, type Conflict, type Constructors, indicesIn } from "../../canonical/mod.ts";
import type { SequenceMember } from "../../canonical/mod.ts";
import { append, cached } from "../../canonical/maps.ts";
import type { Finding } from "../finding.ts";
import type { Judged } from "./changes.ts";
import { describeConflict, describeNote, type SharedState } from "./constructor_wording.ts";

/** Further findings about one list are folded into the last. */
const MOST_FINDINGS = 3;

/**
 * For each constructor, those that it traded places with. `after` holds the members of `before` in
 * their new order. Undefined if one of them cannot be analysed.
 */
function swapsOf(
  analysis: Constructors,
  before: readonly SequenceMember[],
  after: readonly SequenceMember[],
): bigint[] | undefined {
  const swapped = analysis.all.map(() => 0n);
  // Members that are no constructors get the numbers after those that are.
  const numbers = new Map(
    before.map((member, i) => [member, analysis.indexOf(member) ?? swapped.length + i]),
  );
  for (const list of [before, after]) {
    let earlier = 0n;
    for (const member of list) {
      const index = numbers.get(member)!;
      swapped[index] = (swapped[index] ?? 0n) ^ earlier;
      earlier |= bit(index);
    }
  }
  return swapped.slice(analysis.all.length).some(Boolean)
    ? undefined
    : swapped.slice(0, analysis.all.length);
}

function partnersOf(conflicts: Iterable<Conflict>): Map<number, bigint> {
  const partners = new Map<number, bigint>();
  for (const conflict of conflicts) {
    for (const [index, set] of conflict.partners) {
      partners.set(index, set | (partners.get(index) ?? 0n));
    }
  }
  return partners;
}

/** The pairs in `partners`, as the set of later constructors for each earlier one. */
function pairsOf(partners: ReadonlyMap<number, bigint>): Map<number, bigint> {
  const later = new Map<number, bigint>();
  const add = (index: number, set: bigint) => later.set(index, set | (later.get(index) ?? 0n));
  for (const [index, set] of partners) {
    const earlier = set & bit(index) - 1n;
    if (set !== earlier) add(index, set ^ earlier);
    for (const other of indicesIn(earlier)) {
      if (!((partners.get(other) ?? 0n) & bit(index))) add(other, bit(index));
    }
  }
  return new Map([...later].sort(([a], [b]) => a - b));
}

/** A certain conflict is told first, and a variable before an import. */
function clarity({ isCertain, foremost: [{ node }] }: Conflict): number {
  return 2 * Number(isCertain) + Number(node.kind === "variable");
}

/** Gives each name to one group. Names that the very same constructors share are in one group. */
function groupConflicts(conflicts: readonly Conflict[]): SharedState[] {
  const byName = new Map<string, number[]>();
  conflicts.forEach(({ shared }, i) => shared.forEach((name) => append(byName, name, i)));
  const keys = new Map<string, string>();
  const groups = new Map<string, { names: string[]; conflicts: Set<Conflict> }>();
  for (const [name, numbers] of byName) {
    const own = numbers.map((i) => conflicts[i]!);
    const key = cached(keys, numbers.join(), () => {
      let everyone = 0n;
      for (const [index, set] of partnersOf(own)) everyone |= set | bit(index);
      return everyone.toString(32);
    });
    const group = cached(groups, key, () => ({ names: [], conflicts: new Set<Conflict>() }));
    group.names.push(name);
    for (const conflict of own) group.conflicts.add(conflict);
  }
  const kept = [...groups.values()];
  for (const { names, conflicts } of kept.splice(MOST_FINDINGS)) {
    const last = kept.at(-1)!;
    last.names = last.names.concat(names);
    for (const conflict of conflicts) last.conflicts.add(conflict);
  }
  return kept.map(({ names, conflicts: own }) => ({
    names,
    foremost: conflicts.find((each) => own.has(each) && each.shared.includes(names[0]!))!,
    pairs: pairsOf(partnersOf(own)),
  }));
}

/**
 * Refines `finding`, which says that a list is in another order, into a note or into one finding for
 * each piece of shared state. Undefined if something moved that cannot be analysed.
 */
export function judgeConstructors(
  analysis: Constructors,
  finding: Finding,
  before: readonly SequenceMember[],
  after: readonly SequenceMember[],
): Judged[] | undefined {
  const swapped = swapsOf(analysis, before, after);
  if (!swapped) return undefined;
  const conflicts = analysis.conflicts(swapped)
    .sort((a, b) => clarity(b) - clarity(a));
  if (conflicts.length === 0) return [{ finding: describeNote(finding), verdict: "equivalent" }];
  return groupConflicts(conflicts).map((state) => ({
    finding: describeConflict(analysis, finding, state),
    verdict: state.foremost.isCertain ? "order-dependent" : "undetermined",
  }));
}

/** Two inputs whose constructors share state, and what was made of them. */
export interface UnseenConflict<T> {
  inputs: [string, string];
  shared: string[];
  result: T;
}

/** The finding for a conflict that was left when the links for constructors ran out. */
export function describeUnexchanged({ inputs, shared }: UnseenConflict<unknown>): Finding {
  return {
    kind: "constructor-order",
    factors: [],
    weight: 40,
    summary: `constructors in ${inputs.join(" and ")} may share ${shared[0]}, and were not ` +
      "exchanged: there are more such pairs than the search has links for",
    inputs,
    shared,
    fix: { text: "give each a priority, or initialize on first use", verified: false },
  };
}

/**
 * What `tryPair` makes of each pair of inputs whose constructors have one priority and share state
 * that none of `findings` names.
 */
export function* unseenConflicts<T>(
  analysis: Constructors,
  findings: () => readonly Finding[],
  tryPair: (a: string, b: string) => T | undefined,
): Generator<UnseenConflict<T>> {
  const { all } = analysis;
  const alike = new Map<string, bigint>();
  all.forEach(({ slotSection }, i) =>
    alike.set(slotSection, bit(i) | (alike.get(slotSection) ?? 0n))
  );
  const candidates = all.map(({ slotSection }, i) => alike.get(slotSection)! ^ bit(i));
  const named = () => new Set(findings().flatMap(({ shared }) => shared ?? []));
  let seen = named();
  for (const { shared, partners } of analysis.conflicts(candidates)) {
    for (const [index, set] of partners) {
      for (const other of shared.every((name) => seen.has(name)) ? [] : indicesIn(set)) {
        const inputs: [string, string] = [all[index]!.input, all[other]!.input];
        const result = tryPair(...inputs);
        if (result === undefined) continue;
        yield { inputs, shared, result };
        seen = named();
        if (shared.every((name) => seen.has(name))) break;
      }
    }
  }
}
