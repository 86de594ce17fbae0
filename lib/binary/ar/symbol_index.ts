/** The symbol index of an archive, which tells a linker the member that defines each symbol. */
import { ByteView, Cursor } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { Member } from "../model.ts";
import { StringTable } from "../read.ts";

/** An index as it is stored. */
export interface StoredIndex {
  entries: { symbol: string; headerOffset: number }[];
  /** Where the entries and their names end; what follows is padding. */
  end: number;
}

/** Whether a member of this name is a symbol index. */
export function isIndexName(name: string): boolean {
  return name === "/" || name === "/SYM64/" || /^__\.SYMDEF(_64)?( SORTED)?$/.test(name);
}

/** Decodes an index of any variant. `occurrence` counts the earlier members of its name. */
export function readStoredIndex(
  { name, bytes, occurrence }: Member & { occurrence: number },
): StoredIndex {
  const wordSize = name.includes("64") ? 8 : 4;
  const view = (littleEndian: boolean) => new ByteView(bytes!, littleEndian, "the archive index");
  if (name === "/" && occurrence > 0) return coffIndex(view(true));
  if (name.startsWith("/")) return gnuIndex(view(false), wordSize);
  // BSD uses the byte order of its target, which shows in whether the first size fits.
  return bsdIndex(view(view(true).uint(0, wordSize) < bytes!.length), wordSize);
}

function readCount(cursor: Cursor, size: number): number {
  const count = cursor.uint(size);
  checkLimit("archive symbols", count, LIMITS.symbols);
  return count;
}

/** A count, an offset for each symbol, then the names in the same order. */
function gnuIndex(view: ByteView, wordSize: number): StoredIndex {
  const cursor = new Cursor(view);
  const count = readCount(cursor, wordSize);
  const offsets = cursor.skip(count * wordSize);
  const entries = Array.from({ length: count }, (_, i) => ({
    symbol: cursor.string(),
    headerOffset: view.uint(offsets + i * wordSize, wordSize),
  }));
  return { entries, end: cursor.offset };
}

/** Pairs of name and member offsets, then a string table; each behind its size. */
function bsdIndex(view: ByteView, wordSize: number): StoredIndex {
  const cursor = new Cursor(view);
  const size = cursor.uint(wordSize);
  const pairs = cursor.skip(size);
  const count = Math.floor(size / (2 * wordSize));
  checkLimit("archive symbols", count, LIMITS.symbols);
  const names = new StringTable(cursor.bytes(cursor.uint(wordSize)), view.label);
  const entries = Array.from({ length: count }, (_, i) => ({
    symbol: names.at(view.uint(pairs + 2 * i * wordSize, wordSize)),
    headerOffset: view.uint(pairs + (2 * i + 1) * wordSize, wordSize),
  }));
  return { entries, end: cursor.offset - names.size + names.used };
}

/** The second index of a COFF library: member offsets, then a member number for each sorted name. */
function coffIndex(view: ByteView): StoredIndex {
  const cursor = new Cursor(view);
  const offsetsSize = readCount(cursor, 4) * 4;
  const offsets = view.view(cursor.skip(offsetsSize), offsetsSize);
  const count = readCount(cursor, 4);
  const numbers = cursor.skip(count * 2);
  const entries = Array.from({ length: count }, (_, i) => ({
    symbol: cursor.string(),
    headerOffset: offsets.u32((view.u16(numbers + i * 2) - 1) * 4),
  }));
  return { entries, end: cursor.offset };
}
