/** Compares the members of two containers of one format: which there are, their order, each one. */
import type { Entry, Listing } from "../../package/mod.ts";
import type { ChangeCollector } from "../collector.ts";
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

/** Whether one part of the container lists the members of another. */
function isSelfDescribing({ format, entries }: Listing): boolean {
  return format === "rpm" || (format === "ar" && entries[0]?.name === "debian-binary");
}

/** The headers are left to the caller, which knows their format. */
export function compareMembers(
  collector: ChangeCollector,
  listings: Both<Listing>,
  context: Context,
): ComparedMembers {
  const pairing = pairByName(collector, listings);
  const blobs = pairByReference(listings, pairing);
  pairRenamed(collector, pairing);
  reportUnmatched(collector, pairing.onlyBefore, "before", listings[1]);
  reportUnmatched(collector, pairing.onlyAfter, "after", listings[0]);
  const sorted = new Set(blobs.length > 0 && listings.every(isSortedByDigest) ? blobs : []);
  checkOrder(collector, listings, pairing.pairs.filter((pair) => !sorted.has(pair)));

  const changed = context.changed ?? new ChangedMembers();
  const isDescribed = isSelfDescribing(listings[0]);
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
  return { pairs: pairing.pairs, differing: comparer.differing, changed };
}
