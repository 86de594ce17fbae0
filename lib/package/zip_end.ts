/** The records at the end of a zip archive, which say where its central directory is. */
import { asBuffer, ByteView, FormatError } from "../binary/bytes.ts";
import { type Content, hasSignature } from "./content.ts";
import { showValue } from "./fields.ts";
import type { Fields } from "./model.ts";

const END_SIZE = 22;
const LOCATOR_SIZE = 20;
const END64_SIZE = 56;

export interface ZipEnd {
  /** Where the central directory is in the file. */
  offset: number;
  size: number;
  count: number;
  /** What must be added to stated offsets, since something was put in front of the archive. */
  shift: number;
  /** Where the last record and its comment end. */
  end: number;
  /** Where the last record starts. */
  record: number;
  fields: Fields;
}

function endAt(content: Content, record: number): ZipEnd | undefined {
  const view = new ByteView(content.read(record, END_SIZE + 0xffff));
  if (!view.has(0, END_SIZE) || !view.has(END_SIZE, view.u16(20))) return undefined;
  const fields: Fields = {
    "archive comment": showValue(view.slice(END_SIZE, view.u16(20))),
    "disk numbers": `${view.u16(4)}, ${view.u16(6)}`,
  };
  let [count, size, stated, stop] = [view.u16(10), view.u32(12), view.u32(16), record];
  if (view.u16(8) !== count) fields["members on this disk"] = `${view.u16(8)}`;
  const start = record - LOCATOR_SIZE - END64_SIZE;
  const wide = new ByteView(content.read(Math.max(0, start), LOCATOR_SIZE + END64_SIZE));
  if (start >= 0 && hasSignature(wide.bytes, "PK\x06\x06") && wide.u32(END64_SIZE) === 0x07064b50) {
    const exact = [wide.u64(32), wide.u64(40), wide.u64(48)] as const;
    const narrow = [count, size, stated].map((value, i) => value === exact[i] ? "same" : value);
    [count, size, stated] = exact;
    stop = start;
    const others = [wide.u64(4), wide.u32(12), wide.u64(16), wide.u64(24) - count, wide.u32(60)];
    fields["end record format"] = `zip64 (${[
      ...others,
      wide.u64(64) - stated - size,
      wide.u32(72),
      ...narrow,
    ]})`;
  }
  const offset = stop - size;
  if (offset < stated) return undefined;
  if (size > 0 && !hasSignature(content.read(offset, 4), "PK\x01\x02")) return undefined;
  const end = record + END_SIZE + view.u16(20);
  return { offset, size, count, shift: offset - stated, end, record, fields };
}

/** Searches the last 64 KiB, since a comment or other data may follow the record. */
export function findZipEnd(content: Content): ZipEnd | undefined {
  const start = Math.max(0, content.size() - END_SIZE - 0xffff);
  const tail = asBuffer(content.read(start, END_SIZE + 0xffff));
  let found: ZipEnd | undefined;
  for (let at = tail.length; at > 0;) {
    at = tail.lastIndexOf("PK\x05\x06", at - 1, "latin1");
    const end = at < 0 ? undefined : endAt(content, start + at);
    // A comment may itself hold what looks like a record.
    if (end && (!found || end.end >= found.end)) found = end;
  }
  return found;
}

export function readZipEnd(content: Content): ZipEnd {
  const end = findZipEnd(content);
  if (!end) throw new FormatError("Cannot read the zip archive: it has no central directory");
  return end;
}
