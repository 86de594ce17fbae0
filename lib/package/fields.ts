/** What the readers share in describing headers. */
import { asBuffer, decodeName } from "../binary/bytes.ts";
import { sha256 } from "../binary/digest.ts";
import { type Content, digestOf, endOfZeros, sliceOf } from "./content.ts";
import type { Usage } from "./limits.ts";
import type { Entry, Fields, Listing, Role, RoleOf } from "./model.ts";

const LONGEST_SHOWN = 200;

/**
 * Looks up the role of a field by the first pattern that matches its name. `parts` matches the
 * fields of an optional record, which say nothing of their own if only one file has the record.
 */
export function rolesBy(patterns: Partial<Record<Role, RegExp>>, parts?: RegExp): RoleOf {
  const rows = Object.entries(patterns) as [Role, RegExp][];
  return (field, isInOneFile) =>
    isInOneFile && parts?.test(field)
      ? "layout"
      : rows.find(([, pattern]) => pattern.test(field))?.[0] ?? "other";
}

/** Any bytes as a short value, such that other bytes give another value. */
export function showValue(bytes: Uint8Array): string {
  const start = bytes.subarray(0, LONGEST_SHOWN);
  const isText = start.every((byte) => byte >= 0x20 || byte === 0x0a || byte === 0x09);
  const shown = isText ? decodeName(start) : `0x${start.subarray(0, 32).toHex()}`;
  if (bytes.length <= (isText ? LONGEST_SHOWN : 32)) return shown;
  return `${shown}… (${bytes.length} bytes, SHA-256 ${sha256(bytes).slice(0, 16)})`;
}

export function latin1(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("latin1");
}

/** The bytes before the first NUL. */
export function untilNul(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

/** `path` without `./` in front, which `fields` then records. */
export function memberName(path: string, fields: Fields): string {
  if (!path.startsWith("./") || path.length === 2) return path === "" ? "./" : path;
  fields["name prefix"] = "./";
  return path.slice(2);
}

/** Counts a member against the limits, and takes its digest if its bytes will not be kept. */
export function admit(entry: Entry, content: Content, usage: Usage): Entry {
  usage.add("members", 1);
  usage.add("headers", entry.name.length);
  if (content.keeps(entry.offset + entry.size)) return entry;
  usage.expect("expanded", entry.size);
  if (entry.size > 0) entry.digest = digestOf(sliceOf(content, entry.offset, entry.size));
  return entry;
}

/** The zeros and the other data that follow the last member, which ends at `end`. */
export function tailOf(content: Content, end: number): Pick<Listing, "padding" | "gaps"> {
  const offset = endOfZeros(content, end);
  const size = content.size() - offset;
  return {
    padding: { offset: end, size: offset - end },
    gaps: size > 0 ? [{ name: "the data after the end of the archive", offset, size }] : [],
  };
}

/** Gives all names of a file its content, since their order decides which of them stores it. */
export function shareContent(names: Entry[], holder: Entry): void {
  const first = names.reduce((least, { name }) => name < least ? name : least, holder.name);
  const { offset, size, packing, digest } = holder;
  for (const entry of names) {
    Object.assign(entry, { offset, size, packing, digest });
    if (entry.name !== first) entry.fields!["hard link"] = first;
  }
}
