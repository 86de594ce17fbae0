/**
 * Members that are named by a digest, as in OCI and Docker images. They are paired by following the
 * references from `index.json` or `manifest.json` through both files in step.
 */
import { unlessDamaged } from "../../binary/bytes.ts";
import { bytesOf, digestOf } from "../../package/content.ts";
import { latin1 } from "../../package/fields.ts";
import type { Entry, Listing } from "../../package/mod.ts";
import type { ChangeCollector } from "../collector.ts";
import { pairGroups, type Pairing, pairUnique } from "../match/groups.ts";
import { type Both, both } from "./both.ts";
import { openEntry } from "./context.ts";

const DIGEST = /(?<![0-9a-f])[0-9a-f]{64}(?![0-9a-f])/g;
const INDEX = /(^|\/)(index|manifest)\.json$/;
/** Registries accept no larger manifest. */
const LARGEST_MANIFEST = 2 ** 22;
const MOST_MANIFESTS = 1000;

function digestIn({ name }: Entry): string | undefined {
  return name.match(DIGEST)?.at(-1);
}

function maskedName({ name }: Entry): string {
  return name.replace(DIGEST, "");
}

function referencesOf(listing: Listing, entry: Entry): string[] {
  if (entry.size > LARGEST_MANIFEST) return [];
  const bytes = unlessDamaged(() => openEntry(listing, entry).read(0, LARGEST_MANIFEST));
  return bytes && "{[".includes(latin1(bytes.subarray(0, 1))) && latin1(bytes).match(DIGEST) || [];
}

/** Adds such members to the pairs of `pairing`, and returns their pairs. */
export function pairByReference(
  listings: Both<Listing>,
  pairing: Pairing<Entry>,
): [Entry, Entry][] {
  const queue = pairing.pairs.filter(([a]) => INDEX.test(a.name));
  if (queue.length === 0) return [];
  const unpaired = both([pairing.onlyBefore, pairing.onlyAfter], (entries) => {
    const groups = Map.groupBy(entries, digestIn);
    groups.delete(undefined);
    return groups;
  });
  const found: [Entry, Entry][] = [];
  const join = (digests: Both<string | undefined>) => {
    const [a, b] = both(digests, (digest, side) => unpaired[side].get(digest));
    if (!a || !b) return;
    both(digests, (digest, side) => unpaired[side].delete(digest));
    for (const pair of pairGroups(a, b, maskedName).pairs) {
      found.push(pair);
      if (queue.length < MOST_MANIFESTS) queue.push(pair);
    }
  };
  for (const pair of queue) {
    const [a, b] = both(
      pair,
      (entry, side) =>
        [...new Set(referencesOf(listings[side], entry))].filter((to) => unpaired[side].has(to)),
    );
    a.forEach((digest, index) => join([digest, b[index]]));
  }
  // Docker also saves a description of each layer for its old versions, to which nothing refers.
  const rest = () => both(unpaired, (groups) => [...groups.values()].map((all) => all.at(-1)!));
  const described = (entry: Entry, side: 0 | 1) =>
    entry.size > LARGEST_MANIFEST ? entry : maskedName(entry) +
      unlessDamaged(() => latin1(bytesOf(openEntry(listings[side], entry))).replace(DIGEST, ""));
  for (const pair of pairGroups(...rest(), described).pairs) join(both(pair, digestIn));
  for (const pair of pairUnique(...rest(), maskedName).pairs) join(both(pair, digestIn));
  const taken = new Set(found.flat());
  pairing.pairs = pairing.pairs.concat(found);
  pairing.onlyBefore = pairing.onlyBefore.filter((entry) => !taken.has(entry));
  pairing.onlyAfter = pairing.onlyAfter.filter((entry) => !taken.has(entry));
  return found;
}

/** The first file's digest for each one in a name of the second. */
export function renamedDigests(pairs: [Entry, Entry][]): Map<string, string> {
  return new Map(pairs.map(([a, b]) => [digestIn(b)!, digestIn(a)!]));
}

/** `text` of the second file, with the names that the first has for the same members. */
export function withNamesOfFirst(text: string, renamed: ReadonlyMap<string, string>): string {
  return renamed.size === 0
    ? text
    : text.replace(DIGEST, (digest) => renamed.get(digest) ?? digest);
}

/** Whether the members that are named by digests stand in the order of those. */
export function isSortedByDigest({ entries }: Listing): boolean {
  const digests = entries.flatMap((entry) => digestIn(entry) ?? []);
  return digests.every((digest, index) => index === 0 || digests[index - 1]! <= digest);
}

/** Folds the names that are the digest of their member, and reports the others. Call it last. */
export function checkDigestNames(
  collector: ChangeCollector,
  listings: Both<Listing>,
  pairs: [Entry, Entry][],
): void {
  const hasCause = collector.changes.length > 0;
  for (const pair of pairs) {
    const [a, b] = pair;
    const isOwn = (entry: Entry, side: 0 | 1) =>
      digestIn(entry) === ((entry.packing ? undefined : entry.digest) ??
        unlessDamaged(() => digestOf(openEntry(listings[side], entry))));
    // The id of a layer's folder is a hash over all the layers below it and the configuration.
    const isFolder = /[0-9a-f]{64}\/(layer\.tar|json|VERSION)?$/.test(a.name);
    if (hasCause && (isFolder || (isOwn(a, 0) && isOwn(b, 1)))) {
      collector.addConsequence(isFolder ? "layer ids" : "blob names");
      continue;
    }
    collector.add({
      kind: "random-id",
      cause: "member names",
      summary: "the name of a member holds a digest that is not that of its content",
      member: a.name,
      before: a.name,
      after: b.name,
    });
  }
}
