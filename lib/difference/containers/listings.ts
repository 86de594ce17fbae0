/** Compares two archives that `package/` has listed: members, headers, and the bytes between. */
import type { Range } from "../../binary/model.ts";
import { equalContent, sliceOf } from "../../package/content.ts";
import type { Listing } from "../../package/mod.ts";
import { type ChangeCollector, rangeOf } from "../collector.ts";
import { pairGroups } from "../match/groups.ts";
import { compareInParts } from "../parts.ts";
import { type Both, both } from "./both.ts";
import { attributeConsequences, type Context } from "./context.ts";
import { differingFields, reportDifference, reportHeader } from "./headers.ts";
import { withNamesOfFirst } from "./images.ts";
import { type ComparedMembers, compareMembers } from "./mod.ts";
import { checkListedFiles } from "./listed_files.ts";

function checkMemberHeaders(
  collector: ChangeCollector,
  listing: Listing,
  { pairs, differing, changed }: ComparedMembers,
): void {
  const firstNames = new Map<string, string>();
  for (const [a, b] of pairs) if (a.name !== b.name) firstNames.set(b.name, a.name);
  // A file makes a better example than the folder that holds it.
  const { folders = [], files = [] } = Object.groupBy(
    pairs,
    ([a]) => a.name.endsWith("/") ? "folders" : "files",
  );
  for (const [a, b] of [...files, ...folders]) {
    const differences = differingFields([a.fields ?? {}, b.fields ?? {}], listing).filter(
      ({ role, before, after = "" }) =>
        role !== "link" ||
        before !== (firstNames.get(after) ?? withNamesOfFirst(after, changed.renamed)),
    );
    if (differences.length === 0) continue;
    const place = { member: a.name, ranges: { before: a.header, after: b.header } };
    reportHeader(collector, listing, differences, place, differing.has(a) || a.name !== b.name);
  }
}

function checkGaps(collector: ChangeCollector, listings: Both<Listing>): void {
  const gaps = pairGroups(listings[0].gaps, listings[1].gaps, ({ name }) => name);
  const none = { name: "", offset: 0, size: 0 };
  const all: Both<Range & { name: string }>[] = [
    ...gaps.pairs,
    ...gaps.onlyBefore.map((gap) => [gap, none] as const),
    ...gaps.onlyAfter.map((gap) => [none, gap] as const),
  ];
  for (const pair of all) {
    const contents = both(
      pair,
      (gap, side) => sliceOf(listings[side].content, gap.offset, gap.size),
    );
    if (equalContent(...contents)) continue;
    compareInParts(collector, contents, both(pair, ({ offset }) => offset), {
      subject: pair[0].name || pair[1].name,
      kind: "extra-bytes",
      reason: "nothing in the file describes them",
    });
  }
}

function greatestDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestDivisor(b, a % b);
}

/** Zeros at the end follow from the rest if one size of block explains their number in both. */
function checkPadding(collector: ChangeCollector, [first, second]: Both<Listing>): void {
  const [a, b] = [first.padding, second.padding];
  if (!a || !b || a.size === b.size) return;
  const block = greatestDivisor(a.offset + a.size, b.offset + b.size);
  // A tar archive ends with two blocks of zeros before it is padded.
  const least = first.format === "tar" ? 1024 : 0;
  if ([a, b].every(({ size }) => size >= least && size < least + block)) return;
  collector.add({
    kind: "extra-bytes",
    cause: "end padding",
    summary: "the archive is padded to another size of block",
    field: `${first.format} end padding`,
    before: `${a.size} zeros`,
    after: `${b.size} zeros`,
    ranges: { before: rangeOf(a), after: rangeOf(b) },
  });
}

export function compareListings(
  collector: ChangeCollector,
  listings: Both<Listing>,
  context: Context,
): void {
  const [first, second] = listings;
  const members = compareMembers(collector, listings, context);
  checkMemberHeaders(collector, first, members);
  checkListedFiles(collector, listings, members.changed);
  const differences = differingFields([first.fields, second.fields], first);
  const { derived = [], own = [] } = Object.groupBy(
    differences,
    ({ role }) => role === "derived" ? role : "own",
  );
  // The layout of the whole follows from any change, and a count of the members from their list.
  const hasOtherList = collector.has("member-order", "stale-member") ||
    first.entries.length !== second.entries.length;
  const stated = own.filter(({ role }) =>
    role === "layout" ? collector.isEmpty : role !== "inode" || !hasOtherList
  );
  reportHeader(collector, first, stated, {}, members.differing.size > 0);
  checkGaps(collector, listings);
  checkPadding(collector, listings);
  const hasCause = collector.changes.length > 0;
  for (const difference of derived) {
    const name = difference.name.replace(/^checked /, "");
    if (hasCause) collector.addConsequence(`${first.format} ${name}`);
    else reportDifference(collector, first, { ...difference, name }, {});
  }
  attributeConsequences(collector, context);
}
