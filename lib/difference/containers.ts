/** Compares two archives or fat files: their lists of members, their headers, and each member. */
import { equalBytes } from "../binary/bytes.ts";
import { sha256 } from "../binary/digest.ts";
import type { Binary, Field, Member } from "../binary/model.ts";
import { addCause } from "./check/causes.ts";
import { changedFields, type FieldChange, reportField } from "./check/fields.ts";
import { checkOutside } from "./check/outside.ts";
import { Ledger } from "./collector.ts";
import { keepsOrder, type Pairing, pairInTurn } from "./match/groups.ts";
import { explainText } from "./recognize/text.ts";

/** Compares the bytes of two members, which may be containers themselves. */
export type CompareMembers = (ledger: Ledger, before: Uint8Array, after: Uint8Array) => void;

const METADATA: Partial<Record<Field["role"], string>> = {
  time: "modification times",
  owner: "owners",
  mode: "file modes",
};
const SHOWN_NAMES = 6;
/** Each member without a namesake is tried against this many of the other file. */
const RENAME_REACH = 8;

const rangeOf = ({ offset, size }: Member) => ({ offset, size });

function pairMembers(ledger: Ledger, before: Member[], after: Member[]): Pairing<Member> {
  const repeated = new Set(
    [before, after].flatMap((members) =>
      Map.groupBy(members, ({ name }) => name).entries().filter(([, all]) => all.length > 1).map((
        [name],
      ) => name).toArray()
    ),
  );
  const { pairs, onlyBefore, onlyAfter } = pairInTurn(
    before,
    after,
    ({ name, bytes }) => repeated.has(name) && bytes ? `${name} ${sha256(bytes)}` : name,
    ({ name }) => name,
  );
  const unpaired = onlyBefore.filter((a) => {
    const causesOf = (b: Member) => explainText(a.name, b.name, ledger.hints);
    const index = onlyAfter.slice(0, RENAME_REACH).findIndex((b) =>
      causesOf(b).every(({ kind }) => kind !== "string")
    );
    if (index < 0) return true;
    const b = onlyAfter.splice(index, 1)[0]!;
    pairs.push([a, b]);
    const site = { member: a.name, before: a.name, after: b.name };
    for (const cause of causesOf(b)) {
      addCause(ledger, cause, "the name of a member", "member names", site);
    }
    return false;
  });
  return { pairs, onlyBefore: unpaired, onlyAfter };
}

function reportLone(ledger: Ledger, member: Member, side: "before" | "after", other: Binary): void {
  const file = side === "before" ? "first" : "second";
  const { name } = member;
  const summary = other.format === "fat"
    ? `only the ${file} file holds code for ${name}`
    : other.members.some((namesake) => namesake.name === name)
    ? `the ${file} archive holds ${name} once more than the other`
    : `only the ${file} archive holds ${name}, as when an earlier build left it there`;
  ledger.add({
    kind: other.format === "fat" ? "file-format" : "stale-member",
    cause: name,
    summary,
    member: name,
    before: "absent",
    after: "absent",
    [side]: `${member.size} bytes`,
    ranges: member.bytes && { [side]: rangeOf(member) },
    resizes: true,
  });
}

function reportOrder(
  ledger: Ledger,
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
  ledger.add({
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

function reportHeaders(ledger: Ledger, changes: FieldChange[]): void {
  const isStirred = ledger.changes.length > 0;
  const isMember = ({ field }: FieldChange) => field.name.startsWith("member ");
  for (const change of changes.toSorted((a, b) => Number(isMember(b)) - Number(isMember(a)))) {
    const { field, site } = change;
    const what = METADATA[field.role];
    const isLone = site.before === undefined || site.after === undefined;
    if (isStirred && (field.role === "layout" || isLone)) {
      if (field.name === "symbol index") ledger.fold(field.name);
    } else if (what === undefined || isLone) {
      reportField(
        ledger,
        isLone && !isMember(change)
          ? {
            ...change,
            field: { ...field, name: field.name.replace(/ (name|mtime|uid|gid|mode|size)$/, "") },
          }
          : change,
      );
    } else {
      const member = /^member (.*) \w+$/s.exec(field.name)?.[1];
      const summary = `the headers of the archive hold ${what}`;
      ledger.add({ ...site, member, kind: "archive-metadata", cause: field.role, summary });
    }
  }
}

/** Records in `ledger` why two containers differ. */
export function compareContainers(
  ledger: Ledger,
  before: Binary,
  after: Binary,
  compare: CompareMembers,
): void {
  const { pairs, onlyBefore, onlyAfter } = pairMembers(ledger, before.members, after.members);
  for (const member of onlyBefore) reportLone(ledger, member, "before", after);
  for (const member of onlyAfter) reportLone(ledger, member, "after", before);
  if (!keepsOrder(before.members, after.members, pairs)) {
    reportOrder(ledger, before.members, after.members, pairs);
  }
  for (const [a, b] of pairs) {
    if (!a.bytes || !b.bytes || equalBytes(a.bytes, b.bytes)) continue;
    const inner = new Ledger(ledger.hints);
    compare(inner, a.bytes, b.bytes);
    ledger.absorb(inner, a.name, { before: rangeOf(a), after: rangeOf(b) });
  }
  const moved = before.bytes.length !== after.bytes.length ||
    pairs.some(([a, b]) => a.offset !== b.offset);
  reportHeaders(ledger, changedFields(before, after));
  checkOutside(ledger, before, after, moved);
  ledger.attributeFolded();
}
