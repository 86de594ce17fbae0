/**
 * The member list of a Unix archive. A member is a 60-byte text header and its data, padded to an
 * even length. The variants differ in where they keep long names: GNU and COFF in a table called
 * `//`, BSD in front of the data. A thin archive has the headers but leaves the data in its files.
 */
import { asBuffer, ByteView, decodeName, FormatError, hex } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { Member } from "../model.ts";
import { paddedString } from "../read.ts";
import { isIndexName, readStoredIndex } from "./symbol_index.ts";

export const MAGIC_SIZE = 8;
export const HEADER_SIZE = 60;
const MAGIC = "!<arch>\n";
const THIN_MAGIC = "!<thin>\n";

/** Offset and width of each field of a member header. */
export const HEADER_FIELDS = {
  name: [0, 16],
  mtime: [16, 12],
  uid: [28, 6],
  gid: [34, 6],
  mode: [40, 8],
  size: [48, 10],
  end: [58, 2],
} as const;

/** A member. `offset` and `size` give its data; in a thin archive that takes no room. */
export interface ArchiveMember extends Member {
  headerOffset: number;
  /** How many earlier members have the same name. */
  occurrence: number;
  /** The size that the header states, which a thin archive has too. */
  contentSize: number;
  /** In a thin archive that refers into another archive, `name`: the member's header offset there. */
  origin?: number;
}

export interface IndexEntry {
  symbol: string;
  /** Index into the archive's members. */
  member: number;
}

export interface Archive {
  bytes: Uint8Array;
  thin: boolean;
  /** The files, in order. Names may repeat. */
  members: ArchiveMember[];
  /** The archive's own members: symbol indexes and the table of long names. */
  tables: ArchiveMember[];
  /** The first symbol index, read on first use; undefined if there is none. */
  index(): IndexEntry[] | undefined;
}

function magicOf(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("latin1", 0, MAGIC_SIZE);
}

/** Whether `bytes` start like an archive, thin or not. */
export function isArchive(bytes: Uint8Array): boolean {
  return [MAGIC, THIN_MAGIC].includes(magicOf(bytes));
}

/** One field of the member header at `headerOffset`, without its padding. */
export function headerField(
  bytes: Uint8Array,
  headerOffset: number,
  field: keyof typeof HEADER_FIELDS,
): string {
  const [offset, size] = HEADER_FIELDS[field];
  const start = headerOffset + offset;
  let end = start + size;
  while (end > start && bytes[end - 1] === 0x20) end--;
  return decodeName(bytes.subarray(start, end));
}

/** Lists the members of an archive without copying them. Throws `FormatError` if it is damaged. */
export function readArchive(bytes: Uint8Array): Archive {
  if (!isArchive(bytes)) throw new FormatError("Cannot read the archive: it lacks the signature");
  const view = new ByteView(bytes, true, "the archive");
  const thin = magicOf(bytes) === THIN_MAGIC;
  const members: ArchiveMember[] = [];
  const tables: ArchiveMember[] = [];
  const seen = new Map<string, number>();
  let longNames: ByteView | undefined;

  for (let at = MAGIC_SIZE; at < bytes.length;) {
    checkLimit("archive members", members.length + tables.length + 1, LIMITS.sections);
    const member = readMember(view, at, thin, longNames);
    member.occurrence = seen.get(member.name) ?? 0;
    seen.set(member.name, member.occurrence + 1);
    if (member.name === "//") longNames = view.view(member.offset, member.size, "the name table");
    const isTable = isTableName(member.name) && members.length === 0;
    (isTable ? tables : members).push(member);
    at = member.offset + member.size;
    at += at % 2;
  }

  let index: IndexEntry[] | undefined;
  const table = tables.find(({ name }) => isIndexName(name));
  return {
    bytes,
    thin,
    members,
    tables,
    index: () => index ??= table && readIndex(table, members),
  };
}

/** The entries of `table`, in its order. Throws if one points to no member. */
function readIndex(table: ArchiveMember, members: readonly ArchiveMember[]): IndexEntry[] {
  const byOffset = new Map(members.map((member, index) => [member.headerOffset, index]));
  return readStoredIndex(table).entries.map(({ symbol, headerOffset }) => {
    const member = byOffset.get(headerOffset);
    if (member !== undefined) return { symbol, member };
    throw new FormatError(`Cannot read the archive index: no member at ${hex(headerOffset)}`);
  });
}

function isTableName(name: string): boolean {
  return isIndexName(name) || name === "//" || /^\/<[A-Z]+>\/$/.test(name);
}

function readMember(view: ByteView, at: number, thin: boolean, names?: ByteView): ArchiveMember {
  view.require(at, HEADER_SIZE);
  const size = headerField(view.bytes, at, "size");
  if (headerField(view.bytes, at, "end") !== "`\n" || !/^ *\d+$/.test(size)) {
    throw new FormatError(`Cannot read the archive: no member header at ${hex(at)}`);
  }
  const member: ArchiveMember = {
    name: headerField(view.bytes, at, "name"),
    headerOffset: at,
    offset: at + HEADER_SIZE,
    size: 0,
    contentSize: Number(size),
    occurrence: 0,
  };
  const external = thin && !isTableName(member.name);
  resolveName(member, view, names);
  if (!external) {
    member.size = member.contentSize;
    member.bytes = view.slice(member.offset, member.size);
  }
  return member;
}

/** Replaces the header's spelling of the name by the name itself. */
function resolveName(member: ArchiveMember, view: ByteView, longNames?: ByteView): void {
  const inTable = /^\/(\d+)(?::(\d+))? *\/?$/.exec(member.name);
  const inFront = /^#1\/(\d+)$/.exec(member.name);
  if (inTable) {
    if (!longNames) throw new FormatError(`Cannot read the name ${member.name}: no name table`);
    member.name = longName(longNames, Number(inTable[1]));
    if (inTable[2]) member.origin = Number(inTable[2]);
  } else if (inFront) {
    const length = Number(inFront[1]);
    view.view(member.offset, member.contentSize, "the member").require(0, length);
    member.name = paddedString(view, member.offset, length);
    member.offset += length;
    member.contentSize -= length;
  } else if (!member.name.startsWith("/")) member.name = member.name.replace(/\/$/, "");
}

/** The longest name that a file system gives, as a whole path. */
const LONGEST_NAME = 4096;

/** GNU ends a long name with a slash and a newline, COFF with a NUL. */
function longName(table: ByteView, offset: number): string {
  const window = table.bytes.subarray(offset, offset + LONGEST_NAME + 2);
  const end = window.findIndex((byte) => byte === 0x0a || byte === 0);
  if (end < 0) {
    throw new FormatError(`Cannot read the member name at ${hex(offset)}: it has no end`);
  }
  return decodeName(window.subarray(0, end)).replace(/\/$/, "");
}
