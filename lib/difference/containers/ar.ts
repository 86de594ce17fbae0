/** Compares two ar archives or fat files, whose headers `binary/` describes. A .deb is one too. */
import type { Binary } from "../../binary/model.ts";
import { contentOf, type Listing } from "../../package/mod.ts";
import { changedFields, type FieldChange, reportField } from "../check/fields.ts";
import { checkOutside } from "../check/outside.ts";
import type { ChangeCollector } from "../collector.ts";
import { type Both, both } from "./both.ts";
import type { Context } from "./context.ts";
import { METADATA } from "./headers.ts";
import { compareMembers, isDeb } from "./mod.ts";

/** The members of an ar archive or fat file, as those of any other archive. */
export function listingOf({ format, bytes, members }: Binary): Listing {
  const entries = members.map(({ name, offset, size, bytes }) => (
    { name, offset, size, isExternal: !bytes }
  ));
  return {
    format,
    content: contentOf(bytes),
    entries,
    fields: {},
    roleOf: () => "other",
    gaps: [],
  };
}

function reportHeaders(collector: ChangeCollector, changes: FieldChange[]): void {
  const hasOtherChanges = collector.changes.length > 0;
  const isMember = ({ field }: FieldChange) => field.name.startsWith("member ");
  for (const change of changes.toSorted((a, b) => Number(isMember(b)) - Number(isMember(a)))) {
    const { field, site } = change;
    const what = (METADATA as Record<string, string>)[field.role];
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

export function compareArchives(
  collector: ChangeCollector,
  files: Both<Binary>,
  context: Context,
): void {
  const [before, after] = files;
  collector.holdsObjects = true;
  const inner = { ...context, archiveDepth: context.archiveDepth + 1 };
  const listings = both(files, listingOf);
  const { pairs } = compareMembers(collector, listings, inner);
  const moved = before.bytes.length !== after.bytes.length ||
    pairs.some(([a, b]) => a.offset !== b.offset);
  reportHeaders(collector, changedFields(before, after));
  checkOutside(collector, before, after, moved);
  if (isDeb(listings[0])) collector.attributeToHeaviest();
  else collector.attributeConsequences();
}
