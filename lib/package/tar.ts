/**
 * Tar archives. A member is a header block and its data, padded to whole blocks. Members of type
 * `L`, `K` and `x` in front of it hold its long name, its long link and its pax records.
 */
import { decodeName, FormatError, hex } from "../binary/bytes.ts";
import { checkLimit } from "../binary/limits.ts";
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
import { MANY_MEMBERS, PACKAGE_LIMITS, type Usage } from "./limits.ts";
import type { Entry, Fields, Listing } from "./model.ts";
import { readMapInData, readOldMap, sparsePacking } from "./sparse.ts";
import { BLOCK, isTarHeader, type TarHeader, TarHeaderReader, tarNumber } from "./tar_header.ts";

const roleOf = rolesBy({
  extra: /xattr|acl|selinux|fflags/,
  time: /time$/,
  owner: /(uid|gid|uname|gname)$/,
  mode: /mode$/,
  inode: /\.(ino|dev|nlink)$/,
  comment: /comment$/,
  link: /^(type|link|hard link|device)$/,
  format: /(format|name prefix|header bytes)$/,
  padding: /padding$/,
  layout: /^(extensions|short )/,
}, /^(pax|long name|long link) header /);

const TYPES: Record<string, string> = {
  2: "symbolic link",
  3: "character device",
  4: "block device",
  5: "directory",
  6: "pipe",
};
const EXTENSIONS = "LKxXg";
const MOST_EXTENSIONS = 64;
const MOST_RECORDS = 2 ** 21;

type PaxRecord = [key: string, value: Uint8Array];

/** Each record is its own length in decimal, a space, `key=value` and a line feed. */
function paxRecords(bytes: Uint8Array): PaxRecord[] {
  const records: PaxRecord[] = [];
  for (let at = 0; at < bytes.length;) {
    const digits = /^\d+ /.exec(latin1(bytes.subarray(at, at + 12)))?.[0] ?? "";
    const record = bytes.subarray(at + digits.length, at + Number(digits));
    const equals = record.indexOf(0x3d);
    if (equals < 0 || record.at(-1) !== 0x0a) throw new FormatError("Cannot read a pax record");
    records.push([decodeName(record.subarray(0, equals)), record.subarray(equals + 1, -1)]);
    checkLimit("pax records", records.length, MOST_RECORDS);
    at += Number(digits);
  }
  return records;
}

class TarReader {
  readonly #headers = new TarHeaderReader();
  /** Those of pax global headers. */
  readonly fields: Fields = {};
  at = 0;

  constructor(readonly content: Content, readonly usage: Usage) {}

  /** Steps over `size` bytes of data and their padding, which is noted unless it is zeros. */
  #skip(size: number, fields: Fields, name: string): void {
    if (size === 0) return;
    const length = -size & (BLOCK - 1);
    const padding = readExactly(this.content, this.at + size - 1, length + 1, "a tar member");
    if (!isZero(padding.subarray(1))) fields[name] = showValue(padding.subarray(1));
    this.at += size + length;
  }

  /** The records of an extension. What its own header says goes to `fields`. */
  #extension({ type, size, path, fields: own }: TarHeader, fields: Fields): PaxRecord[] {
    checkLimit("bytes of a tar header", size, PACKAGE_LIMITS.header);
    const data = readExactly(this.content, this.at, size, "a tar header");
    const label = { L: "long name", K: "long link", g: "global" }[type] ?? "pax";
    this.usage.add("headers", size + 64);
    this.#skip(size, fields, `${label} header padding`);
    // GNU tar once put its process id into the name, after this word.
    own.name = /PaxHeaders?[^/]*/.exec(path)?.[0] ?? path;
    fields[`short name of ${label} header`] = path;
    for (const key in own) fields[`${label} header ${key.replace("header ", "")}`] = own[key]!;
    if (type !== "L" && type !== "K") return paxRecords(data);
    const name = untilNul(data);
    if (name.length !== size - 1) {
      fields[`${label} padding`] = showValue(data.subarray(name.length));
    }
    return [[type === "L" ? "path" : "linkpath", name]];
  }

  /** Reads the headers of the next member; undefined at the end of the archive. */
  #headersOfNext() {
    const extra: Fields = {};
    let records: PaxRecord[] = [];
    for (let count = 0;; count++) {
      checkLimit("headers of one tar member", count, MOST_EXTENSIONS);
      const block = this.content.read(this.at, BLOCK);
      if (!isTarHeader(block)) {
        if (isZero(block) && records.length === 0) return undefined;
        throw new FormatError(`Cannot read the tar archive: no header at ${hex(this.at)}`);
      }
      const header = this.#headers.read(block);
      this.at += BLOCK;
      if (!EXTENSIONS.includes(header.type)) return { block, header, extra, records };
      if (header.type !== "g") records = records.concat(this.#extension(header, extra));
      else {
        for (const [key, value] of this.#extension(header, this.fields)) {
          const earlier = this.fields[`global ${key}`];
          this.fields[`global ${key}`] = (earlier ? `${earlier}, ` : "") + showValue(value);
        }
      }
    }
  }

  next(): Entry | undefined {
    const start = this.at;
    const headers = this.#headersOfNext();
    if (!headers) return undefined;
    const { block, header, extra, records } = headers;
    const { type, fields } = header;
    let { path, link, size } = header;
    const sparse = new Map<string, string>();
    let numbers: number[] = [];
    if (records.length > 0) {
      const keys = new Set(records.map(([key]) => key));
      Object.assign(fields, extra, { extensions: [...keys].join(" "), "short name": path });
    }
    for (const [key, value] of records) {
      if (key === "path" || key === "GNU.sparse.name") path = decodeName(value);
      else if (key === "linkpath") [fields["short link"], link] = [link, decodeName(value)];
      else if (key === "size") size = Number(latin1(value));
      else if (key === "GNU.sparse.map") {
        numbers = latin1(value).split(",", MOST_RECORDS).map(Number);
      } else if (/^GNU\.sparse\.(offset|numbytes)$/.test(key)) numbers.push(Number(latin1(value)));
      else if (key.startsWith("GNU.sparse.")) sparse.set(key.slice(11), latin1(value));
      else if (/^([mac]time|[ug]id|[ug]name)$/.test(key)) fields[key] = showValue(value);
      else fields[`pax ${key}`] = showValue(value);
    }
    if (!Number.isSafeInteger(size) || size < 0) {
      throw new FormatError(`Cannot read the size of the tar member ${path}`);
    }
    if (type >= "1" && type <= "6" && size > 0) [fields["stated size"], size] = [`${size}`, 0];
    let length = Number(sparse.get("realsize") ?? sparse.get("size"));
    if (type === "S") {
      ({ numbers, end: this.at } = readOldMap(this.content, block, this.at - BLOCK));
      length = tarNumber(block, 483, 12);
    } else if (sparse.get("major") === "1") {
      const map = readMapInData(this.content, this.at);
      [numbers, size, this.at] = [map.numbers, size - (map.end - this.at), map.end];
      if (size < 0) throw new FormatError(`Cannot read the sparse map of ${path}`);
    }
    fields.type = TYPES[type] ?? ("\x0001S".includes(type) ? "file" : `type ${type}`);
    if (link !== "") fields[type === "1" ? "hard link" : "link"] = link;
    const entry: Entry = {
      name: memberName(path, fields),
      offset: this.at,
      size,
      header: { offset: start, size: this.at - start },
      fields,
    };
    if (type === "S" || sparse.size > 0) entry.packing = sparsePacking(numbers, length, this.usage);
    admit(entry, this.content, this.usage);
    this.#skip(size, fields, "padding");
    return entry;
  }
}

function resolveHardLinks(entries: Entry[]): void {
  if (!entries.some(({ fields }) => "hard link" in fields!)) return;
  const files = new Map<string, Entry>();
  const names = new Map<Entry, Entry[]>();
  for (const entry of entries) {
    const target = entry.fields!["hard link"];
    const holder = target === undefined ? undefined : files.get(memberName(target, {}));
    files.set(entry.name, holder ?? entry);
    if (!holder) continue;
    names.getOrInsert(holder, [holder]).push(entry);
    delete entry.fields!["hard link"];
  }
  for (const [holder, all] of names) shareContent(all, holder);
}

/** Throws if the members from `at` on are too many. It keeps nothing, and reads only their sizes. */
function countMembers(content: Content, at: number, usage: Usage): void {
  for (let count = 0, block; (block = content.read(at, BLOCK))[0];) {
    if (!EXTENSIONS.includes(String.fromCharCode(block[156]!))) usage.expect("members", ++count);
    const size = tarNumber(block, 124, 12);
    if (!(size >= 0)) return;
    at += BLOCK + BLOCK * Math.ceil(size / BLOCK);
  }
}

export function readTar(content: Content, usage: Usage): Listing {
  const reader = new TarReader(content, usage);
  const entries: Entry[] = [];
  for (let entry; (entry = reader.next());) {
    if (entries.push(entry) === MANY_MEMBERS) countMembers(content, reader.at, usage);
  }
  resolveHardLinks(entries);
  const { fields, at } = reader;
  return { format: "tar", content, entries, fields, roleOf, ...tailOf(content, at) };
}
