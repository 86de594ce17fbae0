/** Gzip files (RFC 1952): one or more streams, each a header, deflate data, a CRC and a size. */
import { ByteView, Cursor, FormatError } from "../../binary/bytes.ts";
import { checkLimit } from "../../binary/limits.ts";
import { type Content, hasSignature, readExactly } from "../content.ts";
import { showValue } from "../fields.ts";
import { PACKAGE_LIMITS } from "../limits.ts";
import type { Fields, Framing } from "../model.ts";
import type { Decoder } from "./expanded.ts";
import { crc32, expandStream, withCrc } from "./zlib.ts";

const FLAGS = { crc: 2, extra: 4, name: 8, comment: 16 } as const;
const LEVELS: Record<number, string> = { 0: "default (2 to 8)", 2: "best (9)", 4: "fastest (1)" };
const LONGEST_HEADER = 2 ** 17;
/** The values of later streams are listed up to this length, and then summed up in a CRC. */
const LONGEST_VALUE = 400;

export function isGzip(head: Uint8Array): boolean {
  return hasSignature(head, "\x1f\x8b\x08");
}

function readHeader(input: Content, start: number): { fields: Fields; size: number } {
  const flags = readExactly(input, start, 10, "the gzip header")[3]!;
  const bytes = input.read(start, flags === 0 ? 10 : LONGEST_HEADER);
  const view = new ByteView(bytes, true, "the gzip header");
  const cursor = new Cursor(view, 10);
  const fields: Fields = {
    "header mtime": `${view.u32(4)}`,
    level: LEVELS[view.u8(8)] ?? `flags ${view.u8(8)}`,
    "header system": `${view.u8(9)}`,
    "header flags": `${flags & ~(FLAGS.extra | FLAGS.name | FLAGS.comment)}`,
  };
  if (flags & FLAGS.extra) fields["header extra field"] = showValue(cursor.bytes(cursor.uint(2)));
  if (flags & FLAGS.name) fields["header name"] = cursor.string();
  if (flags & FLAGS.comment) fields["header comment"] = cursor.string();
  if (flags & FLAGS.crc && (crc32(view.slice(0, cursor.offset)) & 0xffff) !== cursor.uint(2)) {
    throw new FormatError("Cannot read the gzip header: its CRC is wrong");
  }
  return { fields, size: cursor.offset };
}

function joined(earlier: string, value: string): string {
  if (earlier === value) return earlier;
  const all = `${earlier}, ${value}`;
  if (all.length <= LONGEST_VALUE) return all;
  return `${all.slice(0, LONGEST_VALUE)}… (CRC ${crc32(new TextEncoder().encode(all))})`;
}

export function* expandGzip(input: Content): Decoder<Framing> {
  const framing: Framing = { fields: {}, data: [], layout: "", end: 0 };
  const { fields, data } = framing;
  do {
    checkLimit("gzip streams", data.length + 1, PACKAGE_LIMITS.streams);
    const header = readHeader(input, framing.end);
    for (const [name, value] of Object.entries(header.fields)) {
      fields[name] = joined(fields[name] ?? value, value);
    }
    const offset = framing.end + header.size;
    const { value: end, crc, size } = yield* withCrc(expandStream("deflate", input, offset));
    const trailer = new ByteView(readExactly(input, end, 8, "the gzip trailer"));
    if (trailer.u32(0) !== crc || trailer.u32(4) !== size % 2 ** 32) {
      throw new FormatError("Cannot expand the gzip data: its CRC or size is wrong");
    }
    data.push({ offset, size: end - offset });
    framing.end = end + 8;
  } while (isGzip(input.read(framing.end, 3)));
  framing.layout = data.length > 1 ? `${data.length} streams` : "";
  return framing;
}
