/** Compares what the header of an rpm says of each file in its payload. */
import type { Fields, Listing } from "../../package/mod.ts";
import { type ChangeCollector, onlyIn, ORDINAL } from "../collector.ts";
import type { ChangedMembers } from "./changed_members.ts";
import { type Both, both, SIDES } from "./both.ts";
import { differingFields, reportHeader } from "./headers.ts";

/** Whether each side states the digest and the size that its file has. */
function describesChange([a, b]: Both<Fields>, changed: ChangedMembers): boolean {
  return changed.withDigest(b.FILEDIGESTS ?? "").some(([x, y]) =>
    x.digest === a.FILEDIGESTS && `${x.size}` === a.FILESIZES && `${y.size}` === b.FILESIZES
  );
}

export function checkListedFiles(
  collector: ChangeCollector,
  listings: Both<Listing>,
  changed: ChangedMembers,
): void {
  const files = both(listings, ({ listed }) => listed ?? new Map<string, Fields>());
  if (files.every(({ size }) => size === 0)) return;
  for (const [member, a] of files[0]) {
    const b = files[1].get(member);
    if (!b) continue;
    const differences = differingFields([a, b], listings[0]);
    const hasOtherContent = a.FILEDIGESTS !== b.FILEDIGESTS && describesChange([a, b], changed);
    reportHeader(collector, listings[0], differences, { member }, hasOtherContent);
  }
  const stored = changed.listings &&
    both(changed.listings, ({ entries }) => new Set(entries.map(({ name }) => name)));
  both(files, (own, side) => {
    for (const member of own.keys()) {
      if (files[1 - side]!.has(member)) continue;
      // The comparison of the payloads has reported a file that only one of them holds.
      if (stored?.[side].has(member) && !stored[1 - side]!.has(member)) continue;
      collector.add({
        kind: "stale-member",
        cause: `listed ${side}`,
        summary: `only the header of the ${ORDINAL[SIDES[side]]} file lists ${member}`,
        member,
        ...onlyIn(SIDES[side], "listed"),
      });
    }
  });
}
