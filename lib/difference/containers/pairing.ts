/** Decides which members of two containers belong together, and reports those left over. */
import type { Entry, Listing } from "../../package/mod.ts";
import { addCause } from "../check/causes.ts";
import { type ChangeCollector, onlyIn, ORDINAL, rangeOf, type Side } from "../collector.ts";
import { keepsOrder, type Pairing, pairInTurn, pairUnique } from "../match/groups.ts";
import { explainText } from "../recognize/text.ts";
import { type Both, both } from "./both.ts";
import { digestOfStored } from "./context.ts";

const SHOWN_NAMES = 6;
/** A member whose name the other file lacks is tried against this many members, as renamed. */
const RENAME_CANDIDATES = 8;
/** The search for renamed members ends once it has failed this often. */
const MOST_FAILURES = 2000;

/** Whether linkers read the container, which makes each member matter by itself. */
function isLinked({ format }: Listing): boolean {
  return format === "ar" || format === "fat";
}

function repeatedNames(listings: Both<Listing>): Set<string> {
  const repeated = new Set<string>();
  for (const { entries } of listings) {
    const seen = new Set<string>();
    for (const { name } of entries) (seen.has(name) ? repeated : seen).add(name);
  }
  return repeated;
}

/** The folder that holds all members, as in `app-1.0`. */
function topFolder({ entries }: Listing): string | undefined {
  const folder = entries[0]?.name.split("/", 1)[0];
  const prefix = `${folder}/`;
  const holdsAll = entries.every(({ name }) => name === folder || name.startsWith(prefix));
  return holdsAll && entries.some(({ name }) => name.startsWith(prefix)) ? folder : undefined;
}

function reportRenamed(collector: ChangeCollector, subject: string, before: string, after: string) {
  for (const cause of explainText(before, after, collector.hints)) {
    addCause(collector, cause, subject, "member names", { member: before, before, after });
  }
}

/** Pairs members by name. Those that share a name go by their content first. */
export function pairByName(collector: ChangeCollector, listings: Both<Listing>): Pairing<Entry> {
  const repeated = repeatedNames(listings);
  const folders = both(listings, topFolder);
  const isMoved = folders[0] && folders[1] && folders[0] !== folders[1];
  if (isMoved) reportRenamed(collector, "the name of the top folder", folders[0]!, folders[1]!);
  const nameOf = ({ name }: Entry, side: 0 | 1) =>
    isMoved ? name.slice(folders[side]!.length) : name;
  return pairInTurn(
    listings[0].entries,
    listings[1].entries,
    (entry, side) =>
      repeated.has(entry.name) && !entry.isExternal
        ? `${nameOf(entry, side)} ${digestOfStored(listings[side], entry)}`
        : nameOf(entry, side),
    // The two parts of a .deb are named after their compression.
    (entry, side) => nameOf(entry, side).replace(/^((?:control|data)\.tar)\.\w+$/, "$1"),
  );
}

/**
 * Also pairs the members whose names differ only in a date, a directory, a hash or the like, and
 * in a package those that have one content.
 */
export function pairRenamed(
  collector: ChangeCollector,
  listings: Both<Listing>,
  pairing: Pairing<Entry>,
): void {
  const waiting = pairing.onlyAfter.toReversed();
  let failures = 0;
  pairing.onlyBefore = pairing.onlyBefore.filter((a) => {
    if (failures > MOST_FAILURES) return true;
    const index = waiting.slice(-RENAME_CANDIDATES).reverse().findIndex((b) =>
      explainText(a.name, b.name, collector.hints).every(({ kind }) => kind !== "string")
    );
    if (index < 0) return ++failures > 0;
    const b = waiting.splice(-1 - index, 1)[0]!;
    pairing.pairs.push([a, b]);
    reportRenamed(collector, "the name of a member", a.name, b.name);
    return false;
  });
  pairing.onlyAfter = waiting.reverse();
  const pairBy = (key: (entry: Entry, side: 0 | 1) => unknown) => {
    const { pairs, ...rest } = pairUnique(pairing.onlyBefore, pairing.onlyAfter, key);
    for (const [a, b] of pairs) reportRenamed(collector, "the name of a member", a.name, b.name);
    Object.assign(pairing, rest, { pairs: pairing.pairs.concat(pairs) });
  };
  if (!isLinked(listings[0])) {
    const sizes = both(
      [pairing.onlyBefore, pairing.onlyAfter],
      (all) => new Set(all.map(({ size }) => size)),
    );
    pairBy((entry, side) =>
      entry.size > 0 && sizes[1 - side]!.has(entry.size)
        ? digestOfStored(listings[side], entry)
        : entry
    );
  }
  pairBy((entry) => withoutHash(entry.name) ?? entry);
}

/** A file's name without the last word that looks like a hash, as rustc and bundlers add one. */
export function withoutHash(name: string): string | undefined {
  const start = name.lastIndexOf("/") + 1;
  const hash = [...name.slice(start).matchAll(/[a-z\d]{7,}/gi)]
    .findLast(({ 0: word, index }) => index > 0 && /\d/.test(word));
  if (!hash) return undefined;
  const at = start + hash.index;
  return `${name.slice(0, at)}\0${name.slice(at + hash[0].length)}`;
}

/** Reports the `members` that only the file on `side` has. */
export function reportUnmatched(
  collector: ChangeCollector,
  members: Entry[],
  side: Side,
  other: Listing,
): void {
  const { format, entries } = other;
  if (members.length === 0) return;
  const others = new Set(entries.map(({ name }) => name));
  const why = format === "ar" ? ", as when an earlier build left it there" : "";
  for (const member of members) {
    const { name } = member;
    const summary = format === "fat"
      ? `only the ${ORDINAL[side]} file holds code for ${name}`
      : others.has(name)
      ? `the ${ORDINAL[side]} archive holds ${name} once more than the other`
      : `only the ${ORDINAL[side]} archive holds ${name}${why}`;
    collector.add({
      kind: format === "fat" ? "file-format" : "stale-member",
      cause: isLinked(other) ? name : `${side} ${others.has(name)}`,
      summary,
      member: name,
      ...onlyIn(side, `${member.size} bytes`),
      ranges: member.isExternal ? undefined : { [side]: rangeOf(member) },
    });
  }
}

/** Reports it if the members of `pairs` are not in one order. */
export function checkOrder(
  collector: ChangeCollector,
  [before, after]: Both<Listing>,
  pairs: [Entry, Entry][],
): void {
  if (keepsOrder(before.entries, after.entries, pairs)) return;
  const partners = new Map(pairs);
  const paired = new Set(partners.values());
  const left = before.entries.filter((entry) => partners.has(entry));
  const right = after.entries.filter((entry) => paired.has(entry));
  const first = left.findIndex((member, index) => partners.get(member) !== right[index]);
  const list = (members: Entry[]) =>
    members.slice(first, first + SHOWN_NAMES).map(({ name }) => name).join(", ");
  const [a, b] = [left[first]!, right[first]!];
  collector.add({
    kind: "member-order",
    cause: isLinked(before) ? "" : "package",
    summary: "the same members are in another order" +
      (isLinked(before) ? ", which can decide the definition that a link takes" : ""),
    member: a.name,
    field: isLinked(before) ? undefined : `${before.format} member order`,
    before: list(left),
    after: list(right),
    ranges: a.isExternal ? undefined : { before: rangeOf(a), after: rangeOf(b) },
    resizes: true,
  });
}
