/** Compares the members of two containers of one format: which there are, their order, each one. */
import type { Entry, Listing } from "../../package/mod.ts";
import type { ChangeCollector } from "../collector.ts";
import { checkBuildIdLinks, pairBuildIdLinks } from "./build_id_links.ts";
import { ChangedMembers } from "./changed_members.ts";
import type { Both } from "./both.ts";
import type { Context } from "./context.ts";
import { checkDigestNames, isSortedByDigest, pairByReference, renamedDigests } from "./images.ts";
import { MemberComparer } from "./members.ts";
import { checkOrder, pairByName, pairRenamed, reportUnmatched } from "./pairing.ts";

export interface ComparedMembers {
  pairs: [Entry, Entry][];
  /** The first file's members whose stored bytes differ. */
  differing: ReadonlySet<Entry>;
  changed: ChangedMembers;
}

export function isDeb({ format, entries }: Listing): boolean {
  return format === "ar" && entries[0]?.name === "debian-binary";
}

/** The headers are left to the caller, which knows their format. */
export function compareMembers(
  collector: ChangeCollector,
  listings: Both<Listing>,
  context: Context,
): ComparedMembers {
  const pairing = pairByName(collector, listings);
  const blobs = pairByReference(listings, pairing);
  const links = pairBuildIdLinks(listings, pairing);
  pairRenamed(collector, listings, pairing);
  reportUnmatched(collector, pairing.onlyBefore, "before", listings[1]);
  reportUnmatched(collector, pairing.onlyAfter, "after", listings[0]);
  const sorted = new Set(blobs.length > 0 && listings.every(isSortedByDigest) ? blobs : []);
  for (const pair of links) sorted.add(pair);
  checkOrder(collector, listings, pairing.pairs.filter((pair) => !sorted.has(pair)));

  const changed = context.changed ?? new ChangedMembers();
  // In these, one part lists the members of another.
  const isDescribed = listings[0].format === "rpm" || isDeb(listings[0]);
  if (!isDescribed) changed.listings ??= listings;
  if (blobs.length > 0) changed.renamed = renamedDigests(blobs);
  const inner = {
    ...context,
    depth: context.depth + 1,
    changed: isDescribed ? changed : undefined,
  };
  const comparer = new MemberComparer(collector, listings, changed, inner);
  comparer.compare(pairing);
  checkDigestNames(collector, listings, blobs);
  checkBuildIdLinks(collector, links, changed);
  return { pairs: pairing.pairs, differing: comparer.differing, changed };
}
