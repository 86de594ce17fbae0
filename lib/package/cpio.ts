/** Cpio archives in the `newc`, `crc`, `odc` and old binary formats. */
import { ByteView, decodeName, FormatError, hex } from "../binary/bytes.ts";
import { checkLimit } from "../binary/limits.ts";
import { COMPRESSIONS } from "./compression/mod.ts";
import { type Content, isZero, readExactly } from "./content.ts";
import {
  admit,
  latin1,
  memberName,
  rolesBy,
  shareContent,
  showValue,
  tailOf,
  untilNul,
} from "./fields.ts";
import { MANY_MEMBERS, type Usage } from "./limits.ts";
import type { Entry, Fields, Listing } from "./model.ts";

const roleOf = rolesBy({
  time: /mtime$/,
  owner: /[ug]id$/,
  mode: /mode$/,
  inode: /(inode|\bdev\w*|nlink)$/,
  link: /(type|link|rdev\w*)$/,
  format: /(format|name prefix)$/,
  padding: /padding$/,
  size: /^checksum$/,
});

interface Variant {
  format: string;
  /** Of the header, with its magic number. */
  size: number;
  alignment: number;
  /** 0 for binary 16-bit words. */
  radix: number;
  widths: Record<string, number>;
}

function widths(names: string, width: number, wide = width): Record<string, number> {
  return Object.fromEntries(
    names.split(" ").map((name) => [name, name === "mtime" || name === "size" ? wide : width]),
  );
}

const NEW = "inode mode uid gid nlink mtime size devmajor devminor rdevmajor rdevminor namesize";
const OLD = "dev inode mode uid gid nlink rdev mtime namesize size";
const NEWC = { size: 110, alignment: 4, radix: 16 };
const BINARY = { size: 26, alignment: 2, radix: 0, widths: widths(OLD, 2, 4) };
const VARIANTS: Record<string, Variant> = {
  "070701": { format: "newc", ...NEWC, widths: widths(`${NEW} padding`, 8) },
  "070702": { format: "crc", ...NEWC, widths: widths(`${NEW} checksum`, 8) },
  "070707": { format: "odc", size: 76, alignment: 1, radix: 8, widths: widths(OLD, 6, 11) },
  "\xc7\x71": { format: "binary", ...BINARY },
  "\x71\xc7": { format: "big-endian binary", ...BINARY },
};
const TYPES: Record<number, string> = {
  1: "pipe",
  2: "character device",
  4: "directory",
  6: "block device",
  8: "file",
  10: "symbolic link",
  12: "socket",
};
const KERNEL_FIRST_INODE = 721;
const LONGEST_NAME = 2 ** 16;

function variantOf(head: Uint8Array): Variant | undefined {
  return VARIANTS[latin1(head.subarray(0, 6))] ?? VARIANTS[latin1(head.subarray(0, 2))];
}

/** The numbers of a header; undefined if one of them is none. */
function numbersOf(header: Uint8Array, variant: Variant): Record<string, number> | undefined {
  const { radix, format } = variant;
  const text = latin1(header);
  if (header.length < variant.size) return undefined;
  if (radix && !(radix === 8 ? /^[0-7]+$/ : /^[\da-f]+$/i).test(text)) return undefined;
  const view = new ByteView(header, format === "binary");
  const numbers: Record<string, number> = {};
  let at = radix ? 6 : 2;
  for (const [name, width] of Object.entries(variant.widths)) {
    if (radix) numbers[name] = parseInt(text.slice(at, at + width), radix);
    else numbers[name] = width === 2 ? view.u16(at) : view.u16(at) * 2 ** 16 + view.u16(at + 2);
    at += width;
  }
  return numbers;
}

function alignUp(offset: number, { alignment }: Variant): number {
  return Math.ceil(offset / alignment) * alignment;
}

export function isCpio(head: Uint8Array): boolean {
  const variant = variantOf(head);
  const length = variant && numbersOf(head.subarray(0, variant.size), variant)?.namesize;
  if (!variant || !length) return false;
  return variant.radix > 0 || head.indexOf(0, variant.size) === variant.size + length - 1;
}

/** The member at `start`, and where the next one starts. */
function readMember(content: Content, start: number, usage: Usage): [Entry, number] {
  const head = content.read(start, NEWC.size);
  const variant = variantOf(head);
  const numbers = variant && numbersOf(head.subarray(0, variant.size), variant);
  if (!variant || !numbers) {
    throw new FormatError(`Cannot read the cpio archive: no header at ${hex(start)}`);
  }
  const { size = 0, namesize = 0, mode = 0, ...others } = numbers;
  checkLimit("bytes of a member name", namesize, LONGEST_NAME);
  const fields: Fields = {
    format: variant.format,
    type: TYPES[mode >>> 12] ?? `type ${mode >>> 12}`,
    mode: (mode & 0o7777).toString(8).padStart(4, "0"),
  };
  for (const name in others) fields[name] = String(others[name]);
  const [nameAt, offset] = [
    start + variant.size,
    alignUp(start + variant.size + namesize, variant),
  ];
  const padded = readExactly(content, nameAt, offset - nameAt, "a member name");
  const path = untilNul(padded.subarray(0, namesize));
  if (path.length !== namesize - 1 || !isZero(padded.subarray(path.length))) {
    fields["name padding"] = showValue(padded.subarray(path.length));
  }
  const name = memberName(decodeName(path), fields);
  const header = { offset: start, size: offset - start };
  const entry = admit({ name, offset, size, header, fields }, content, usage);
  const end = alignUp(offset + size, variant);
  const padding = readExactly(content, offset + size - 1, end - offset - size + 1, "a cpio member");
  if (!isZero(padding.subarray(1))) fields["data padding"] = showValue(padding.subarray(1));
  return [entry, end];
}

/** In the `newc` format, only the last name of a file has its data. */
function resolveHardLinks(entries: Entry[]): void {
  const linked = entries.filter(({ fields }) => fields!.type === "file" && +fields!.nlink! > 1);
  const files = Map.groupBy(linked, ({ fields: f }) => `${f!.devmajor} ${f!.devminor} ${f!.inode}`);
  for (const names of files.values()) {
    const holders = names.filter(({ size }) => size > 0);
    if (holders.length === 1) shareContent(names, holders[0]!);
  }
}

/** `cpio --reproducible`, rpm and the kernel count the members, in place of their inodes. */
function noteRenumbering(entries: Entry[], archive: Fields): void {
  const single = entries.filter(({ fields }) => fields!.type !== "file" || fields!.nlink === "1");
  const numbers = single.map(({ fields }) => Number(fields!.inode));
  const isRising = numbers.every((number, i) => i === 0 || number > numbers[i - 1]!);
  const last = Math.max(...numbers.slice(-1), Number(entries[0]?.fields?.inode));
  if (!isRising || !(last <= KERNEL_FIRST_INODE + 2 * entries.length)) return;
  const all = entries.map(({ fields }) => fields!.inode).join(" ");
  archive["numbers in place of each inode"] = showValue(new TextEncoder().encode(all));
  for (const { fields } of entries) fields!.inode = "numbered in order";
}

/** Throws if the members from `at` on are too many. It keeps nothing. */
function countMembers(content: Content, at: number, usage: Usage): void {
  for (let count = 0;; usage.expect("members", count++)) {
    const head = content.read(at, NEWC.size);
    const variant = variantOf(head);
    const numbers = variant && numbersOf(head.subarray(0, variant.size), variant);
    if (!variant || !numbers) return;
    at = alignUp(alignUp(at + variant.size + numbers.namesize!, variant) + numbers.size!, variant);
  }
}

export function readCpio(content: Content, usage: Usage): Listing {
  const entries: Entry[] = [];
  const fields: Fields = {};
  let at = 0;
  for (;;) {
    const [entry, end] = readMember(content, at, usage);
    at = end;
    if (entry.name === "TRAILER!!!" && entry.size === 0) {
      for (const name in entry.fields) fields[`trailer ${name}`] = entry.fields[name]!;
      break;
    }
    if (entries.push(entry) === MANY_MEMBERS) countMembers(content, at, usage);
  }
  resolveHardLinks(entries);
  noteRenumbering(entries, fields);
  const tail = tailOf(content, at);
  // An initramfs is several archives in a row, each of which may be compressed.
  const [rest] = tail.gaps;
  const head = rest && content.read(rest.offset, NEWC.size);
  if (head && (isCpio(head) || COMPRESSIONS.some(({ recognizes }) => recognizes(head)))) {
    entries.push(admit({ ...rest, name: "(next archive)" }, content, usage));
    tail.gaps = [];
  }
  return { format: "cpio", content, entries, fields, roleOf, ...tail };
}
