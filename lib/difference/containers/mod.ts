/** Compares two archives or fat files: their lists of members, their headers, and each member. */
import { equalBytes } from "../../binary/bytes.ts";
import { sha256 } from "../../binary/digest.ts";
import type { Binary, Field, Member } from "../../binary/model.ts";
import { addCause } from "../check/causes.ts";
import { changedFields, type FieldChange, reportField } from "../check/fields.ts";
import { checkOutside } from "../check/outside.ts";
import { ChangeCollector, onlyIn, ORDINAL, rangeOf, type Side } from "../collector.ts";
import { keepsOrder, type Pairing, pairInTurn } from "../match/groups.ts";
import { explainText } from "../recognize/text.ts";

/** Compares the bytes of two members, which may be containers themselves. */
export type CompareMembers = (
  collector: ChangeCollector,
  before: Uint8Array,
  after: Uint8Array,
) => void;

const METADATA: Partial<Record<Field["role"], string>> = {
  time: "modification times",
  owner: "owners",
  mode: "file modes",
};
const SHOWN_NAMES = 6;
/** A member whose name the other file lacks is tried against this many members, as renamed. */
const RENAME_CANDIDATES = 8;

function pairMembers(
  collector: ChangeCollector,
  before: Member[],
  after: Member[],
): Pairing<Member> {
  const groups = [before, after].flatMap((all) => [...Map.groupBy(all, ({ name }) => name)]);
  const repeated = new Set(groups.filter(([, group]) => group.length > 1).map(([name]) => name));
  const { pairs, onlyBefore, onlyAfter } = pairInTurn(
    before,
    after,
    ({ name, bytes }) => repeated.has(name) && bytes ? `${name} ${sha256(bytes)}` : name,
    ({ name }) => name,
  );
  const unpaired = onlyBefore.filter((a) => {
    const causesOf = (b: Member) => explainText(a.name, b.name, collector.hints);
    const index = onlyAfter.slice(0, RENAME_CANDIDATES).findIndex((b) =>
      causesOf(b).every(({ kind }) => kind !== "string")
    );
    if (index < 0) return true;
    const b = onlyAfter.splice(index, 1)[0]!;
    pairs.push([a, b]);
    const site = { member: a.name, before: a.name, after: b.name };
    for (const cause of causesOf(b)) {
      addCause(collector, cause, "the name of a member", "member names", site);
    }
    return false;
  });
  return { pairs, onlyBefore: unpaired, onlyAfter };
}

function reportUnmatched(
  collector: ChangeCollector,
  member: Member,
  side: Side,
  other: Binary,
): void {
  const { name } = member;
  const summary = other.format === "fat"
    ? `only the ${ORDINAL[side]} file holds code for ${name}`
    : other.members.some((each) => each.name === name)
    ? `the ${ORDINAL[side]} archive holds ${name} once more than the other`
    : `only the ${ORDINAL[side]} archive holds ${name}, as when an earlier build left it there`;
  collector.add({
    kind: other.format === "fat" ? "file-format" : "stale-member",
    cause: name,
    summary,
    member: name,
    ...onlyIn(side, `${member.size} bytes`),
    ranges: member.bytes && { [side]: rangeOf(member) },
  });
}

function reportOrder(
  collector: ChangeCollector,
  before: Member[],
  after: Member[],
  pairs: [Member, Member][],
): void {
  const partners = new Map(pairs);
  const paired = new Set(partners.values());
  const [left, right] = [before.filter((m) => partners.has(m)), after.filter((m) => paired.has(m))];
  const first = left.findIndex((member, index) => partners.get(member) !== right[index]);
  const list = (members: Member[]) =>
    members.slice(first, first + SHOWN_NAMES).map(({ name }) => name).join(", ");
  collector.add({
    kind: "member-order",
    cause: "",
    summary:
      "the same members are in another order, which can decide the definition that a link takes",
    member: left[first]!.name,
    before: list(left),
    after: list(right),
    ranges: left[first]!.bytes && { before: rangeOf(left[first]!), after: rangeOf(right[first]!) },
    resizes: true,
  });
}

function reportHeaders(collector: ChangeCollector, changes: FieldChange[]): void {
  const hasOtherChanges = collector.changes.length > 0;
  const isMember = ({ field }: FieldChange) => field.name.startsWith("member ");
  for (const change of changes.toSorted((a, b) => Number(isMember(b)) - Number(isMember(a)))) {
    const { field, site } = change;
    const what = METADATA[field.role];
    const isInOneFile = site.before === undefined || site.after === undefined;
    if (hasOtherChanges && (field.role === "layout" || isInOneFile)) {
      if (field.name === "symbol index") collector.addConsequence(field.name);
    } else if (what === undefined || isInOneFile) {
      // All the header fields of a table that one file lacks share one finding.
      const table = field.name.replace(/ (name|mtime|uid|gid|mode|size)$/, "");
      const name = isInOneFile && !isMember(change) ? table : field.name;
      reportField(collector, { site, field: { ...field, name } });
    } else {
      const member = /^member (.*) \w+$/s.exec(field.name)?.[1];
      const summary = `the headers of the archive hold ${what}`;
      collector.add({ ...site, member, kind: "archive-metadata", cause: field.role, summary });
    }
  }
}

/** Records in `collector` why two containers differ. */
export function compareContainers(
  collector: ChangeCollector,
  before: Binary,
  after: Binary,
  compare: CompareMembers,
): void {
  const { pairs, onlyBefore, onlyAfter } = pairMembers(collector, before.members, after.members);
  for (const member of onlyBefore) reportUnmatched(collector, member, "before", after);
  for (const member of onlyAfter) reportUnmatched(collector, member, "after", before);
  if (!keepsOrder(before.members, after.members, pairs)) {
    reportOrder(collector, before.members, after.members, pairs);
  }
  for (const [a, b] of pairs) {
    if (!a.bytes || !b.bytes || equalBytes(a.bytes, b.bytes)) continue;
    const inner = new ChangeCollector(collector.hints);
    compare(inner, a.bytes, b.bytes);
    collector.addMember(inner, a.name, { before: rangeOf(a), after: rangeOf(b) });
  }
  const moved = before.bytes.length !== after.bytes.length ||
    pairs.some(([a, b]) => a.offset !== b.offset);
  reportHeaders(collector, changedFields(before, after));
  checkOutside(collector, before, after, moved);
  collector.attributeConsequences();
}
