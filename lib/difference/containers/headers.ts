/** Compares the header values of archives and compressed files, by the role of each. */
import { formatTime } from "../../binary/fields.ts";
import type { Site } from "../../explain/finding.ts";
import type { Fields, Listing, Role } from "../../package/mod.ts";
import { reportField } from "../check/fields.ts";
import type { Change, ChangeCollector } from "../collector.ts";
import type { Both } from "./both.ts";

type Format = Pick<Listing, "format" | "roleOf">;

/** What the headers of an archive hold, for each role that is one finding in all archives. */
export const METADATA = {
  time: "modification times",
  owner: "owners",
  mode: "file modes",
  inode: "inode and device numbers",
  extra: "extra fields or attributes that differ",
  comment: "comments that differ",
} as const;

const GZIP_HEADER: Partial<Record<Role, string>> = {
  time: "a modification time",
  name: "the name of the file that was compressed",
};

export interface FieldDifference {
  name: string;
  role: Role;
  before?: string;
  after?: string;
}

export function differingFields([a, b]: Both<Fields>, { roleOf }: Format): FieldDifference[] {
  const found: FieldDifference[] = [];
  for (const name in a) {
    if (a[name] === b[name]) continue;
    found.push({ name, role: roleOf(name, !(name in b)), before: a[name], after: b[name] });
  }
  for (const name in b) {
    if (!(name in a)) found.push({ name, role: roleOf(name, true), after: b[name] });
  }
  return found;
}

/** The members of an archive tend to share a few times, which are slow to format. */
const shownTimes = new Map<string, string>();

function show(value: string | undefined, role: Role): string {
  if (value === undefined) return "absent";
  if (role !== "time" || !/^-?\d+(\.\d+)?$/.test(value)) return value || "empty";
  if (shownTimes.size > 64) shownTimes.clear();
  return shownTimes.getOrInsertComputed(
    value,
    () => formatTime(parseInt(value)).replace(/^-?\d+/, value),
  );
}

type Label = Pick<Change, "kind" | "cause" | "summary">;

function labelOf(format: string, { name, role }: FieldDifference, member = ""): Label | undefined {
  const kind = "archive-metadata";
  if (format === "pyc" && role === "time") {
    const summary = "the .pyc header holds the modification time of its source";
    return { kind: "timestamp", cause: "pyc", summary };
  }
  if (format === "gzip" && role in GZIP_HEADER) {
    return { kind, cause: `gzip ${role}`, summary: `the gzip header holds ${GZIP_HEADER[role]}` };
  }
  if (role in METADATA) {
    const what = METADATA[role as keyof typeof METADATA];
    return { kind, cause: role, summary: `the headers of the archive hold ${what}` };
  }
  switch (role) {
    case "host":
      return { kind: "host-name", cause: name, summary: `the ${format} header names the host` };
    case "link":
      return { kind: "content", cause: member, summary: `the ${name} of ${member} differs` };
    case "compression":
      return { kind: "compression", cause: "", summary: "the settings of compression differ" };
    case "padding":
      return { kind: "extra-bytes", cause: "padding", summary: "padding in the archive differs" };
    case "format":
    case "layout":
      return { kind, cause: "format", summary: "the headers are written in another format" };
  }
}

export function reportDifference(
  collector: ChangeCollector,
  { format }: Format,
  difference: FieldDifference,
  place: Pick<Site, "member" | "ranges">,
): void {
  const { name, role, before, after } = difference;
  const site = { ...place, field: `${format} ${name}` };
  const label = labelOf(format, difference, place.member);
  if (label) {
    collector.add({ ...label, ...site, before: show(before, role), after: show(after, role) });
    return;
  }
  const field = { name: site.field, offset: 0, size: 0, value: "", role: "other" } as const;
  reportField(collector, { field, site: { ...site, before, after } });
}

/**
 * Reports the `differences` of one header, but for those that follow from a change in the content
 * that it describes, or in its other values.
 */
export function reportHeader(
  collector: ChangeCollector,
  format: Format,
  differences: FieldDifference[],
  place: Pick<Site, "member" | "ranges">,
  hasOtherContent: boolean,
): void {
  const hasCause = hasOtherContent || differences.some(({ role }) => role !== "layout");
  for (const difference of differences) {
    const { name, role, before, after } = difference;
    if (role === "layout" && hasCause) continue;
    // Zip stores a member as it is if compressing it saves nothing.
    const follows = role === "size" || (name === "method" && [before, after].includes("stored"));
    if (follows && hasOtherContent) collector.addConsequence(`${format.format} ${name}`);
    else reportDifference(collector, format, difference, place);
  }
}
