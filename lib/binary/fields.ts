/** Ways to describe the bytes of a header as {@link Field}s. */
import { type ByteView, hex } from "./bytes.ts";
import { sha256 } from "./digest.ts";
import type { Field, Range } from "./model.ts";

/** Sixteen bytes in the usual 8-4-4-4-12 form. */
export function formatUuid(bytes: Uint8Array): string {
  return bytes.toHex().toUpperCase().replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Seconds since 1970, as in `1700000000 (2023-11-14 22:13:20 UTC)`. */
export function formatTime(seconds: number): string {
  const date = new Date(seconds * 1000);
  if (seconds === 0 || Number.isNaN(date.getTime())) return String(seconds);
  return `${seconds} (${date.toISOString().replace("T", " ").replace(".000Z", " UTC")})`;
}

/** Hands out names, numbering those that repeat: `a`, `a #2`, `a #3`. */
export function nameNumberer(): (name: string) => string {
  const seen = new Map<string, number>();
  return (name) => {
    const count = (seen.get(name) ?? 0) + 1;
    seen.set(name, count);
    return count === 1 ? name : `${name} #${count}`;
  };
}

/** Consecutive integer fields of a record: name, size in bytes and role (default `other`). */
export type RecordLayout = readonly (readonly [name: string, size: number, role?: Field["role"]])[];

/** Consecutive fields of one size and role. `names` are separated by spaces. */
export function alike(names: string, size: number, role: Field["role"] = "other"): RecordLayout {
  return names.split(" ").map((name) => [name, size, role]);
}

/** The fields of the record at `offset`, each named with `prefix` in front. */
export function recordFields(
  view: ByteView,
  offset: number,
  prefix: string,
  layout: RecordLayout,
): Field[] {
  return layout.map(([name, size, role = "other"]) => {
    const number = size === 8 ? view.big(offset) : view.uint(offset, size);
    const value = role === "time" ? formatTime(Number(number)) : hex(number);
    const field = { name: `${prefix} ${name}`, offset, size, value, role };
    offset += size;
    return field;
  });
}

/** The NUL-terminated string at `offset`. */
export function textField(
  view: ByteView,
  offset: number,
  name: string,
  role: Field["role"],
): Field {
  const size = view.stringEnd(offset) + 1 - offset;
  return { name, offset, size, value: view.string(offset), role };
}

/** Bytes with no readable value. They are shown in hex if they are few, else by their digest. */
export function opaqueField(
  view: ByteView,
  name: string,
  range: Range,
  role: Field["role"],
): Field {
  const bytes = view.slice(range.offset, range.size);
  const value = bytes.length <= 32
    ? bytes.toHex()
    : `${bytes.length} bytes, SHA-256 ${sha256(bytes).slice(0, 16)}`;
  return { name, offset: range.offset, size: range.size, value, role };
}
