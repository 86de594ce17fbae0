/** Checks `.gnu.hash` and `.hash`, through which the loader finds a symbol by its name. */
import type { ByteView } from "../bytes.ts";
import { SHN, SHT, STB } from "./constants.ts";
import type { SymbolTable } from "./symbols.ts";

/** A hash table all of whose entries are right. */
export interface HashTable {
  /** The bytes that it takes, which may be fewer than its section has. */
  size: number;
  /** The indexes of the symbols that belong in it, but that the loader would not find. */
  leftOut: number[];
}

/** The hash that `.gnu.hash` uses. */
function gnuHash(symbols: SymbolTable, index: number): number {
  const { bytes } = symbols.strings;
  let hash = 5381;
  for (let at = symbols.nameOffset(index); bytes[at]; at++) {
    hash = Math.imul(hash, 33) + bytes[at]! | 0;
  }
  return hash >>> 0;
}

/** The hash that `.hash` uses. */
function sysvHash(symbols: SymbolTable, index: number): number {
  const { bytes } = symbols.strings;
  let hash = 0;
  for (let at = symbols.nameOffset(index); bytes[at]; at++) {
    const sum = (hash << 4) + bytes[at]!;
    hash = (sum ^ (sum & 0xf0000000) >>> 24) & 0x0fffffff;
  }
  return hash;
}

function globalSymbols(symbols: SymbolTable, end: number): number[] {
  return Array.from({ length: end }, (_, index) => index)
    .filter((index) => symbols.binding(index) !== STB.LOCAL);
}

/** `.gnu.hash` lists the symbols from one index on, and follows from them bit for bit. */
function checkGnuHash(view: ByteView, symbols: SymbolTable): HashTable | undefined {
  const word = symbols.file.wordSize;
  const [buckets, first, bloomWords, shift] = [view.u32(0), view.u32(4), view.u32(8), view.u32(12)];
  const bucketsAt = 16 + bloomWords * word;
  const chainsAt = bucketsAt + 4 * buckets;
  // In a file that exports nothing, GNU ld writes no chains and gives 1 as the first index.
  const count = view.length === chainsAt ? 0 : symbols.count - first;
  if (!view.has(chainsAt, 4 * count) || shift >= 32) return undefined;
  if (count > 0 && (buckets === 0 || bloomWords === 0)) return undefined;

  const bloom = new Uint8Array(bloomWords * word);
  const starts = new Uint32Array(buckets);
  const hashes = new Uint32Array(count).map((_, i) => gnuHash(symbols, first + i));
  for (let i = 0; i < count; i++) {
    const hash = hashes[i]!;
    const bucket = hash % buckets;
    const at = Math.floor(hash / (8 * word)) % bloomWords * word;
    for (const bit of [hash % (8 * word), (hash >>> shift) % (8 * word)]) {
      bloom[at + (view.littleEndian ? bit >> 3 : word - 1 - (bit >> 3))]! |= 1 << (bit & 7);
    }
    if (i === 0 || hashes[i - 1]! % buckets !== bucket) {
      // The loader would never reach a second chain of one bucket.
      if (starts[bucket] !== 0) return undefined;
      starts[bucket] = first + i;
    }
    const endsChain = i + 1 === count || hashes[i + 1]! % buckets !== bucket;
    if (view.u32(chainsAt + 4 * i) !== (hash & ~1 | Number(endsChain)) >>> 0) return undefined;
  }
  if (bloom.some((byte, i) => byte !== view.u8(16 + i))) return undefined;
  if (starts.some((start, i) => start !== view.u32(bucketsAt + 4 * i))) return undefined;
  const leftOut = globalSymbols(symbols, symbols.count - count)
    .filter((index) => symbols.section(index) !== SHN.UNDEF);
  return { size: chainsAt + 4 * count, leftOut };
}

/** `.hash` lists undefined symbols too, and a linker may put its chains in any order. */
function checkSysvHash(view: ByteView, symbols: SymbolTable): HashTable | undefined {
  const [buckets, count] = [view.u32(0), view.u32(4)];
  const size = 8 + 4 * (buckets + count);
  if (count !== symbols.count || size > view.length) return undefined;
  const next = (index: number) => view.u32(8 + 4 * (buckets + index));
  const seen = new Uint8Array(count);
  for (let bucket = 0; bucket < buckets; bucket++) {
    for (let index = view.u32(8 + 4 * bucket); index !== 0; index = next(index)) {
      if (seen[index] !== 0 || sysvHash(symbols, index) % buckets !== bucket) return undefined;
      seen[index] = 1;
    }
  }
  if (seen.some((isSeen, index) => !isSeen && next(index) !== 0)) return undefined;
  return { size, leftOut: globalSymbols(symbols, count).filter((index) => !seen[index]) };
}

/** Checks a section of type `SHT.HASH` or `SHT.GNU_HASH`; undefined if it does not fit `symbols`. */
export function checkHashTable(
  type: number,
  view: ByteView,
  symbols: SymbolTable,
): HashTable | undefined {
  return (type === SHT.HASH ? checkSysvHash : checkGnuHash)(view, symbols);
}
