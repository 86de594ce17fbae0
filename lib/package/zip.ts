/**
 * Zip archives, and so jar, wheel and APK files. Each member has a local header in front of its
 * data and a central header at the end of the file, and the two need not agree.
 */
import { ByteView, Cursor, decodeName, equalBytes, FormatError, hex } from "../binary/bytes.ts";
import { checkLimit } from "../binary/limits.ts";
import { readSigningBlock } from "./apk.ts";
import { zipPacking } from "./compression/zip_methods.ts";
import { bytesOf, type Content, contentOf, hasSignature, readExactly } from "./content.ts";
import { rolesBy, showValue } from "./fields.ts";
import { PACKAGE_LIMITS, type Usage } from "./limits.ts";
import type { Entry, Fields, Gap, Listing } from "./model.ts";
import { findZipEnd, readZipEnd, type ZipEnd } from "./zip_end.ts";
import { readExtra } from "./zip_extra.ts";

const roleOf = rolesBy({
  time: /time$/,
  owner: / [ug]id$/,
  extra: /extra field/,
  mode: /^(mode|DOS attributes)$/,
  comment: /comment$/,
  compression: /(method|level)$/,
  derived: /^checked /,
  size: /(CRC|size)$/,
  layout: /(alignment|zip64|version layout|size format|text flag)$/,
  format: /(made by|version needed|flags|descriptor|format|directory order)$/,
}, /extra field \S+( #\d+)? /);

const CENTRAL_SIZE = 46;
const LOCAL_SIZE = 30;
const SATURATED = 0xffffffff;
const HAS_DESCRIPTOR = 8;
/** Those that follow from the method, from encryption and from zip64. */
const USUAL_VERSIONS = [10, 20, 45, 46, 51, 63];
const LEVELS = ["normal", "maximum", "fast", "fastest"];

/** What a central header says. */
interface Central {
  name: Uint8Array;
  /** The part that the local header repeats, from the version needed to the time. */
  shared: Uint8Array;
  crc: number;
  size: number;
  length: number;
  offset: number;
  fields: Fields;
}

/** What may stand in front of a zip: a script that runs it, or the header of a JMOD or CRX file. */
const PREFIXES = ["#!", "JM\x01\0", "Cr24"];

export function isZip(head: Uint8Array, content: Content): boolean {
  if (hasSignature(head, "PK\x03\x04") || hasSignature(head, "PK\x05\x06")) return true;
  return PREFIXES.some((prefix) => hasSignature(head, prefix)) && !!findZipEnd(content);
}

/** A time without a zone, to two seconds. */
function dosTime(value: number): string {
  const part = (shift: number, bits: number, scale = 1) =>
    `${(value >>> shift & (1 << bits) - 1) * scale}`.padStart(2, "0");
  const day = `${1980 + (value >>> 25)}-${part(21, 4)}-${part(16, 5)}`;
  return `${day} ${part(11, 5)}:${part(5, 6)}:${part(0, 5, 2)}`;
}

function sharedFields(bytes: Uint8Array): Fields {
  const view = new ByteView(bytes);
  return {
    mtime: dosTime(view.u32(6)),
    "version needed": USUAL_VERSIONS.includes(view.u16(0)) ? "usual" : `${view.u16(0)}`,
    "version layout": `${view.u16(0)}`,
    flags: hex(view.u16(2) & ~6),
    level: LEVELS[view.u16(2) >> 1 & 3]!,
    method: { 0: "stored", 8: "deflate", 12: "bzip2", 93: "zstd", 95: "xz" }[view.u16(4)] ??
      `method ${view.u16(4)}`,
  };
}

function readCentral(cursor: Cursor): Central {
  const view = cursor.view.view(cursor.skip(CENTRAL_SIZE), CENTRAL_SIZE);
  if (view.u32(0) !== 0x02014b50) throw new FormatError("Cannot read a central header of the zip");
  const [name, extra, comment] = [28, 30, 32].map((at) => cursor.bytes(view.u16(at)));
  const shared = view.slice(6, 10);
  const fields = sharedFields(shared);
  fields.mode = view.u16(40).toString(8);
  fields["DOS attributes"] = hex(view.u16(38));
  fields["made by"] = `version ${view.u8(4)} on system ${view.u8(5)}`;
  fields["text flag"] = `${view.u16(36)}`;
  if (view.u16(34) !== 0) fields.disk = `${view.u16(34)}`;
  if (comment!.length > 0) fields.comment = showValue(comment!);
  const zip64 = readExtra(extra!, "", fields);
  const wide = zip64 && new Cursor(zip64);
  const [length, size, offset] = [24, 20, 42].map((at) =>
    wide && view.u32(at) === SATURATED ? wide.uint(8) : view.u32(at)
  ) as [number, number, number];
  const crc = view.u32(16);
  Object.assign(fields, { CRC: hex(crc), size: `${length}` });
  return { name: name!, shared, crc, size, length, offset, fields };
}

/** The size of the data descriptor at `offset`, which has one of four forms. 0 if none fits. */
function readDescriptor(content: Content, offset: number, central: Central): number {
  const view = new ByteView(content.read(offset, 24));
  const widths = "local zip64" in central.fields ? [8, 4] : [4, 8];
  for (const start of hasSignature(view.bytes, "PK\x07\x08") ? [4, 0] : [0]) {
    for (const width of widths) {
      const size = start + 4 + 2 * width;
      const fits = view.has(0, size) && view.u32(start) === central.crc &&
        view.uint(start + 4, width) === central.size &&
        view.uint(start + 4 + width, width) === central.length;
      if (fits) return size;
    }
  }
  return 0;
}

/** The member, with what its local header adds or contradicts, and where it ends. */
function readLocal(content: Content, central: Central, usage: Usage): [Entry, number] {
  const { fields, offset: start, size, crc, length } = central;
  const name = decodeName(central.name);
  const view = new ByteView(readExactly(content, start, LOCAL_SIZE, "a local header"));
  if (view.u32(0) !== 0x04034b50) throw new FormatError(`Cannot find the local header of ${name}`);
  const rest = readExactly(content, start + LOCAL_SIZE, view.u16(26) + view.u16(28), "a name");
  usage.add("headers", rest.length);
  const localName = rest.subarray(0, view.u16(26));
  if (!equalBytes(localName, central.name)) fields["local name"] = showValue(localName);
  if (!equalBytes(view.slice(4, 10), central.shared)) {
    for (const [key, value] of Object.entries(sharedFields(view.slice(4, 10)))) {
      if (value !== fields[key]) fields[`local ${key}`] = value;
    }
  }
  const zip64 = readExtra(rest.subarray(localName.length), "local ", fields);
  const stated = [view.u32(14), view.u32(18), view.u32(22)];
  if (zip64?.length === 16) stated.push(zip64.u64(8), zip64.u64(0));
  const odd = stated.map((value, i) =>
    value === [crc, size, length, size, length][i] ? "=" : value
  );
  if (odd.some((value) => value !== "=" && value !== 0 && value !== SATURATED)) {
    fields["local CRC and sizes"] = odd.join(" ");
  } else if (odd.some((value) => value !== "=")) fields["local size format"] = odd.join(" ");
  const offset = start + LOCAL_SIZE + rest.length;
  const flags = new ByteView(central.shared).u16(2);
  const descriptor = flags & HAS_DESCRIPTOR ? readDescriptor(content, offset + size, central) : 0;
  if (descriptor > 0) fields["data descriptor"] = `${descriptor} bytes`;
  const packing = zipPacking(flags & 1 ? "encrypted" : fields.method!, crc, length, usage);
  const header = { offset: start, size: offset - start };
  return [{ name, offset, size, header, fields, packing }, offset + size + descriptor];
}

function readDirectory(content: Content, end: ZipEnd, usage: Usage): Central[] {
  usage.expect("members", end.count);
  usage.add("headers", end.size);
  const bytes = readExactly(content, end.offset, end.size, "the central directory");
  const view = new ByteView(bytes, true, "the central directory");
  // The stated count has only 16 bits unless the archive is zip64.
  for (let at = 0; at < view.length; usage.add("members", 1)) {
    at += CENTRAL_SIZE + view.u16(at + 28) + view.u16(at + 30) + view.u16(at + 32);
  }
  const cursor = new Cursor(view);
  const headers: Central[] = [];
  while (!cursor.done) {
    const central = readCentral(cursor);
    central.offset += end.shift;
    headers.push(central);
  }
  if (headers.length !== end.count) end.fields["member count"] = `${end.count}`;
  return headers;
}

export function readZip(whole: Content, usage: Usage): Listing {
  // A zip is read from its end, which compressed data around it does not allow.
  const isKept = whole.keeps(whole.size());
  if (!isKept) {
    checkLimit("bytes of a zip inside compressed data", whole.size(), PACKAGE_LIMITS.program);
  }
  const content = isKept ? whole : contentOf(bytesOf(whole));
  const end = readZipEnd(content);
  const { fields } = end;
  const headers = readDirectory(content, end, usage);
  const stored = headers.toSorted((a, b) => a.offset - b.offset);
  if (stored.some((header, i) => header !== headers[i])) {
    const names = headers.map(({ name }) => decodeName(name)).join(", ");
    fields["directory order"] = showValue(new TextEncoder().encode(names));
  }
  if (end.shift > 0) fields["offset format"] = "from the first member";
  const gaps: Gap[] = [];
  let at = 0;
  const skipTo = (offset: number, name: string) => {
    // Members that overlap let a small file expand to any size.
    if (offset < at) throw new FormatError("Cannot read the zip archive: its members overlap");
    if (offset > at) gaps.push({ name, offset: at, size: offset - at });
  };
  const entries = stored.map((central, index) => {
    const what = index === 0 ? "the first member" : decodeName(central.name);
    skipTo(central.offset, `the data in front of ${what}`);
    const [entry, next] = readLocal(content, central, usage);
    at = next;
    return entry;
  });
  const signing = readSigningBlock(content, at, end);
  Object.assign(fields, signing);
  if (!signing) skipTo(end.offset, "the data in front of the central directory");
  at = end.end;
  skipTo(content.size(), "the data after the end of the archive");
  return { format: "zip", content, entries, fields, roleOf, gaps };
}
