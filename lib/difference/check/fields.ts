/** Compares header fields by name. */
import { bytesIn, equalBytes } from "../../binary/bytes.ts";
import type { Binary, Field } from "../../binary/model.ts";
import type { Site } from "../../explain/finding.ts";
import { type ChangeCollector, rangeOf } from "../collector.ts";
import { keepsOrder, pairGroups, pairInTurn } from "../match/groups.ts";
import { explainField } from "../recognize/field.ts";
import { showBytes } from "../recognize/bytes.ts";
import { addCause } from "./causes.ts";

/** A field that differs. One side is missing if only the other file has it. */
export interface FieldChange {
  field: Field;
  site: Site;
}

/** Naming the section of a field takes a search, which is not made for more fields than this. */
const MOST_PLACED = 1000;

/** The fields of two files that are not the same. Those that share a name may be in another order. */
export function changedFields(before: Binary, after: Binary): FieldChange[] {
  const sameBytes = (a: Field, b: Field) =>
    equalBytes(bytesIn(before.bytes, a), bytesIn(after.bytes, b));
  const showDifference = (a: Field, b: Field) => {
    const skip = bytesIn(before.bytes, a)
      .findIndex((byte, index) => byte !== after.bytes[b.offset + index]) & ~7;
    const show = ({ bytes }: Binary, { offset, size }: Field) =>
      showBytes(bytes, skip > 0 ? { offset: offset + skip, size: size - skip } : { offset, size });
    return { before: show(before, a), after: show(after, b) };
  };
  const changes: FieldChange[] = [];
  const add = (a: Field | undefined, b: Field | undefined) => {
    const field = (a ?? b)!;
    const holder = changes.length < MOST_PLACED
      ? (a ? before : after).sections.find(({ offset, size }) =>
        field.offset >= offset && field.offset < offset + size
      )
      : undefined;
    const ranges = { before: a && rangeOf(a), after: b && rangeOf(b) };
    const values = a && b && a.value === b.value
      ? showDifference(a, b)
      : { before: a?.value, after: b?.value };
    changes.push({ field, site: { section: holder?.name, field: field.name, ...values, ranges } });
  };
  const isOrdered = ({ name }: Field) => name === "DT_NEEDED";
  const [left, right] = [before.fields(), after.fields()];
  const { pairs, onlyBefore, onlyAfter } = pairInTurn(
    left,
    right,
    ({ name, value, role }) => role === "layout" ? name : `${name} ${value}`,
    ({ name }) => name,
  );
  const needed = [left.filter(isOrdered), right.filter(isOrdered)] as const;
  const neededPairs = pairGroups(...needed, ({ value }) => value).pairs;
  if (!keepsOrder(...needed, neededPairs)) {
    const [a, b] = needed.map((list) => ({
      ...list[0]!,
      value: list.map(({ value }) => value).join(", "),
    }));
    add(a, b);
  }
  for (const [a, b] of pairs) {
    const isPlace = a.role === "layout" && !a.name.startsWith("program header");
    if (a.value !== b.value || (isPlace && !sameBytes(a, b))) add(a, b);
  }
  for (const field of onlyBefore) add(field, undefined);
  for (const field of onlyAfter) add(undefined, field);
  return changes;
}

/** Whether a field follows from the rest of the file. */
export function isDerived({ field, site }: FieldChange): boolean {
  return field.role === "layout" ||
    (field.role === "checksum" && !!site.ranges?.before === !!site.ranges?.after);
}

/** The key under which fields share a finding, as all time stamps of a link or all stabs do. */
function scopeOf({ name, role }: Field): string {
  if (/\bO?SO stab\b/.test(name)) return `stab ${role}`;
  if (name.endsWith("TimeDateStamp")) return "TimeDateStamp";
  if (/^DT_R(UN)?PATH/.test(name)) return "DT_RPATH";
  return /^(LC_RPATH|LC_\w+|import \S+|program header \S+)/.exec(name)?.[0] ?? name;
}

/** Reports a field that does not follow from the rest. */
export function reportField(collector: ChangeCollector, { field, site }: FieldChange): void {
  const shown = { ...site, before: site.before ?? "absent", after: site.after ?? "absent" };
  for (const cause of explainField(field, site.before, site.after, collector.hints)) {
    addCause(collector, cause, field.name, scopeOf(field), shown);
  }
}

/** Lists changed checksums as consequences of another change, or as the finding if there is none. */
export function reportChecksums(collector: ChangeCollector, changes: readonly FieldChange[]): void {
  const checksums = changes.filter((change) =>
    change.field.role === "checksum" && isDerived(change)
  );
  if (collector.changes.length > 0) {
    collector.attribute(
      checksums.map(({ field }) => field.name),
      ({ kind }) => kind !== "temporary-name",
    );
    return;
  }
  // The id of a separate debug file is the likeliest cause, and a checksum of this file the least.
  const rank = ({ field }: FieldChange) =>
    /debug link|PDB/.test(field.name) ? 0 : /CheckSum|signature/i.test(field.name) ? 2 : 1;
  const [first, ...others] = checksums.toSorted((a, b) => rank(a) - rank(b));
  if (!first) return;
  const why = rank(first) === 0
    ? "the separate debug files differ, so compare those"
    : "it is random, or covers something that is not in the file";
  collector.add({
    ...first.site,
    kind: "build-id",
    cause: "",
    summary: `only the ${first.field.name} differs: ${why}`,
    consequences: others.map(({ field }) => field.name),
  });
}
