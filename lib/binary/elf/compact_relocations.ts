/**
 * LLVM's compact relocations (CREL). A header gives the count, and each entry holds in LEB128 how
 * its offset, symbol, type and addend differ from those of the entry before it.
 */
import { ByteView, Cursor } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { ElfFile, ElfSection } from "./file.ts";

/** The entries of a relocation table, laid out as in REL or RELA. */
export interface RelocationEntries {
  view: ByteView;
  hasAddends: boolean;
  /** How many bytes of the section they take. */
  size: number;
}

const HEADER = { SHIFT: 3, HAS_ADDENDS: 4, COUNT_UNIT: 8 } as const;
const CHANGES = { SYMBOL: 1, TYPE: 2, ADDEND: 4 } as const;

const expanded = new WeakMap<ElfSection, RelocationEntries>();

/** A CREL table's entries. They are decoded once. */
export function expandCompactRelocations(file: ElfFile, section: ElfSection): RelocationEntries {
  let entries = expanded.get(section);
  if (!entries) expanded.set(section, entries = expand(file, file.contents(section)));
  return entries;
}

function expand({ wordSize }: ElfFile, stored: ByteView): RelocationEntries {
  const cursor = new Cursor(stored);
  const header = cursor.uleb();
  const count = Math.floor(header / HEADER.COUNT_UNIT);
  checkLimit("relocations", count, Math.min(LIMITS.relocations, stored.length));
  const hasAddends = (header & HEADER.HAS_ADDENDS) !== 0;
  const [flagBits, shift] = [hasAddends ? 3n : 2n, BigInt(header & HEADER.SHIFT)];
  const words = new DataView(new ArrayBuffer(count * wordSize * (hasAddends ? 3 : 2)));
  let at = 0;
  const write = (value: bigint) => {
    if (wordSize === 8) words.setBigUint64(at, value, stored.littleEndian);
    else words.setUint32(at, Number(BigInt.asUintN(32, value)), stored.littleEndian);
    at += wordSize;
  };
  let [offset, symbol, type, addend] = [0n, 0n, 0n, 0n];
  for (let i = 0; i < count; i++) {
    const flags = stored.u8(cursor.offset);
    offset += exactLeb(cursor, false) >> flagBits;
    if (flags & CHANGES.SYMBOL) symbol += exactLeb(cursor, true);
    if (flags & CHANGES.TYPE) type += exactLeb(cursor, true);
    if (hasAddends && flags & CHANGES.ADDEND) addend += exactLeb(cursor, true);
    const typeBits = wordSize === 8 ? 32 : 8;
    write(offset << shift);
    write(symbol << BigInt(typeBits) | BigInt.asUintN(typeBits, type));
    if (hasAddends) write(addend);
  }
  const view = new ByteView(new Uint8Array(words.buffer), stored.littleEndian, stored.label);
  return { view, hasAddends, size: cursor.offset };
}

/** An offset that goes backwards wraps around at 64 bits, which a `number` cannot hold. */
function exactLeb(cursor: Cursor, isSigned: boolean): bigint {
  const start = cursor.offset;
  const rounded = isSigned ? cursor.sleb() : cursor.uleb();
  if (cursor.offset - start < 8) return BigInt(rounded);
  const bytes = cursor.view.slice(start, cursor.offset - start);
  const value = bytes.reduceRight((high, byte) => high << 7n | BigInt(byte & 0x7f), 0n);
  return isSigned ? BigInt.asIntN(7 * bytes.length, value) : value;
}
