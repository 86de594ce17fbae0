/**
 * Checks the ELF tables that only speed up a search against the tables that they index. One that
 * is right in both files differs only because its source does.
 */
import { type ByteView, FormatError } from "../../binary/bytes.ts";
import {
  ElfFile,
  type ElfSection,
  gnuHash,
  SHT,
  SymbolTable,
  sysvHash,
} from "../../binary/elf/mod.ts";
import type { Image } from "../image/image.ts";

/** Both pointers of an `.eh_frame_hdr` entry are 32-bit distances from the table's start. */
const FRAME_INDEX_HEADER = [1, 0x1b, 0x03, 0x3b];

function isGnuHashRight(view: ByteView, symbols: SymbolTable): boolean {
  const [buckets, first, words, shift] = [0, 4, 8, 12].map((at) => view.u32(at)) as [
    number,
    number,
    number,
    number,
  ];
  const word = symbols.file.wordSize;
  const bucketsAt = 16 + words * word;
  const chainsAt = bucketsAt + 4 * buckets;
  view.require(0, chainsAt);
  const filter = new Uint8Array(words * word);
  const starts = new Uint32Array(buckets);
  const count = Math.min(symbols.count - first, (view.length - chainsAt) / 4);
  const hashes = new Uint32Array(Math.max(0, count))
    .map((_, i) => gnuHash(symbols, first + i));
  const setBit = (hash: number, bit: number) => {
    const byte = view.littleEndian ? bit >> 3 : word - 1 - (bit >> 3);
    filter[Math.floor(hash / (8 * word)) % words * word + byte]! |= 1 << (bit & 7);
  };
  const areChainsRight = hashes.every((hash, i) => {
    starts[hash % buckets] ||= first + i;
    const last = i + 1 === hashes.length || hashes[i + 1]! % buckets !== hash % buckets;
    if (view.u32(chainsAt + 4 * i) !== (hash & ~1 | Number(last)) >>> 0) return false;
    setBit(hash, hash % (8 * word));
    setBit(hash, (hash >>> shift) % (8 * word));
    return true;
  });
  return areChainsRight && filter.every((byte, i) => byte === view.u8(16 + i)) &&
    starts.every((start, i) => start === view.u32(bucketsAt + 4 * i));
}

function isSysvHashRight(view: ByteView, symbols: SymbolTable): boolean {
  const buckets = view.u32(0);
  const unseen = new Set<number>();
  for (let index = 1; index < symbols.count; index++) {
    if (symbols.binding(index) > 0) unseen.add(index);
  }
  let steps = symbols.count;
  for (let bucket = 0; bucket < buckets; bucket++) {
    for (
      let index = view.u32(8 + 4 * bucket);
      index !== 0;
      index = view.u32(8 + 4 * (buckets + index))
    ) {
      if (steps-- === 0 || sysvHash(symbols, index) % buckets !== bucket) return false;
      unseen.delete(index);
    }
  }
  return unseen.size === 0 && view.u32(4) === symbols.count;
}

function isFrameIndexRight(view: ByteView, { address }: ElfSection, image: Image): boolean {
  const frames = image.named(".eh_frame");
  if (!frames || FRAME_INDEX_HEADER.some((byte, at) => view.u8(at) !== byte)) return false;
  let previous = -Infinity;
  for (let at = 12, left = view.u32(8); left > 0; left--, at += 8) {
    const start = address + view.i32(at);
    const record = address + view.i32(at + 4);
    if (start < previous || image.targetOf(frames, record + 8) !== start) return false;
    previous = start;
  }
  return address + 4 + view.i32(4) === frames.start;
}

/** Whether the section with `index` is right; undefined if it is no such table. */
export function isIndexRight(image: Image, index: number): boolean | undefined {
  const { name, attributes } = image.binary.sections[index]!;
  if (
    image.binary.format !== "elf" ||
    !(name === ".eh_frame_hdr" || /^(GNU_)?HASH\b/.test(attributes))
  ) return undefined;
  try {
    const file = new ElfFile(image.binary.bytes);
    const section = file.section(index);
    const view = file.contents(section);
    if (name === ".eh_frame_hdr") return isFrameIndexRight(view, section, image);
    const symbols = new SymbolTable(file, file.section(section.link));
    return (section.type === SHT.HASH ? isSysvHashRight : isGnuHashRight)(view, symbols);
  } catch (error) {
    if (error instanceof FormatError) return false;
    throw error;
  }
}
