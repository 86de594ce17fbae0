/** The symbol hash tables follow from `.dynsym`. They are checked against it, and then left out. */
import type { ByteView } from "../../../binary/bytes.ts";
import { gnuHash, SHN, SHT, STB, type SymbolTable, sysvHash } from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/form.ts";
import type { Image } from "../image.ts";
import { addUnreadSection, wholeSection } from "./tables.ts";

/** The defined symbols that the table leaves out; undefined if it is not what the symbols give. */
function checkGnuHash(view: ByteView, symbols: SymbolTable): number[] | undefined {
  const word = symbols.file.wordSize;
  const [buckets, first, bloomWords, shift] = [view.u32(0), view.u32(4), view.u32(8), view.u32(12)];
  const bucketsAt = 16 + bloomWords * word;
  const chainsAt = bucketsAt + 4 * buckets;
  const count = (view.length - chainsAt) / 4;
  const isWhole = Number.isInteger(count) && count >= 0 &&
    (count === 0 || first + count === symbols.count);
  if (!isWhole || shift >= 32 || (count > 0 && (buckets === 0 || bloomWords === 0))) {
    return undefined;
  }

  const bloom = new Uint8Array(bloomWords * word);
  const starts = new Uint32Array(buckets);
  const hashes = Array.from({ length: count }, (_, i) => gnuHash(symbols, first + i));
  for (const [i, hash] of hashes.entries()) {
    const at = Math.floor(hash / (8 * word)) % bloomWords * word;
    for (const bit of [hash % (8 * word), (hash >>> shift) % (8 * word)]) {
      bloom[at + (view.littleEndian ? bit >> 3 : word - 1 - (bit >> 3))]! |= 1 << (bit & 7);
    }
    const sharesBucket = (other: number | undefined) =>
      other !== undefined && other % buckets === hash % buckets;
    if (!sharesBucket(hashes[i - 1])) {
      if (starts[hash % buckets] !== 0) return undefined;
      starts[hash % buckets] = first + i;
    }
    if (view.u32(chainsAt + 4 * i) !== (hash & ~1 | Number(!sharesBucket(hashes[i + 1]))) >>> 0) {
      return undefined;
    }
  }
  const isRight = bloom.every((byte, i) => byte === view.u8(16 + i)) &&
    starts.every((start, i) => start === view.u32(bucketsAt + 4 * i));
  return isRight ? exported(symbols).filter((index) => count === 0 || index < first) : undefined;
}

/** Likewise for the System V table, whose chains a linker may put in any order. */
function checkSysvHash(view: ByteView, symbols: SymbolTable): number[] | undefined {
  const [buckets, count] = [view.u32(0), view.u32(4)];
  if (count !== symbols.count || view.length !== 8 + 4 * (buckets + count)) return undefined;
  const next = (index: number) => view.u32(8 + 4 * (buckets + index));
  const seen = new Uint8Array(count);
  for (let bucket = 0; bucket < buckets; bucket++) {
    for (let index = view.u32(8 + 4 * bucket); index !== 0; index = next(index)) {
      if (seen[index] !== 0 || sysvHash(symbols, index) % buckets !== bucket) {
        return undefined;
      }
      seen[index] = 1;
    }
  }
  if (seen.some((isSeen, index) => !isSeen && next(index) !== 0)) return undefined;
  return exported(symbols).filter((index) => !seen[index]);
}

function exported(symbols: SymbolTable): number[] {
  return Array.from({ length: symbols.count }, (_, index) => index)
    .filter((index) =>
      symbols.binding(index) !== STB.LOCAL && symbols.section(index) !== SHN.UNDEF
    );
}

/** Checks each hash table, and adds the exports that the loader would not find through it. */
export function addHashTables(builder: FormBuilder, image: Image): void {
  const { dynsym } = image;
  for (const section of image.sectionsOfType(SHT.HASH, SHT.GNU_HASH)) {
    const check = section.header.type === SHT.HASH ? checkSysvHash : checkGnuHash;
    const missing = dynsym && check(section.data, dynsym);
    if (!missing) addUnreadSection(builder, section, "the hash table does not match the symbols");
    else {builder.addTable(
        wholeSection(section),
        missing.map((index) => `leaves out ${dynsym.name(index)}`),
      );}
    section.isRead = true;
  }
}
