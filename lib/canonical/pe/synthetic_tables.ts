/**
 * What the linker adds between the input sections. No map lists all of it, so each thing is found
 * where the program's own references say that it is, and is adopted only if that place is free.
 */
import { equalBytes } from "../../binary/bytes.ts";
import { sha256 } from "../../binary/digest.ts";
import { STORAGE, UNDEFINED } from "../../binary/pe/mod.ts";
import { delayImports } from "./delay_imports.ts";
import type { PeImage } from "./image.ts";
import { IMPORT_KEY } from "./imports.ts";
import type { PeLink } from "./link.ts";
import { bytesAt, pointer, type SyntheticChunk } from "./synthetic.ts";
import { familyOf } from "./chunk.ts";
import { ADDR32NB, ADDR64, pointedAt, REL32 } from "./read_back.ts";
import type { Table } from "./tables.ts";

/** `jmp *slot(%rip)` */
const JUMP = 0x25ff;
const JUMP_SIZE = 6;

/** Adopts all of it as one table. */
export function readSyntheticChunks(link: PeLink): Table {
  const { image } = link;
  // Thunks and local imports come second: a thunk is recognized by the slot that it jumps through,
  // and a local import must lie where nothing else does.
  const made = [
    () => [
      ...delayImports(image),
      ...commons(link),
      ...listHeads(link),
      ...relocatorReferences(link),
    ],
    () => [...importThunks(image), ...localImports(link)],
  ].flatMap((find) => image.adopt(find()));
  const strings = mergedStrings(link);
  return {
    key: "made by the linker",
    size: made.reduce((sum, { size }) => sum + size, 0),
    rows: (
      locate,
    ) => [
      ...made.map(({ key, content }) => content ? `${key}: ${content(locate)}` : key),
      ...strings,
    ],
  };
}

/** The jumps through an import slot, for DLLs that come without an object for each function. */
function importThunks(image: PeImage): SyntheticChunk[] {
  return [...image.unclaimed(".text", JUMP_SIZE)].flatMap(([rva, offset]): SyntheticChunk[] => {
    if (image.view.u16(offset) !== JUMP) return [];
    const target = pointedAt(image, rva + 2, { type: REL32, size: 4 }) ?? 0;
    const slot = image.ownerAt(target);
    if (slot?.rva !== target || !slot.key.startsWith(IMPORT_KEY)) return [];
    return [{ rva, size: JUMP_SIZE, key: `thunk for ${slot.key}` }];
  });
}

function commons({ image, sources, candidates, observed }: PeLink): SyntheticChunk[] {
  const sizes = new Map<string, number>();
  for (const { object } of sources) {
    for (const { name, section, storageClass, value } of object.symbols.values()) {
      if (section !== UNDEFINED || storageClass !== STORAGE.EXTERNAL || value === 0) continue;
      if (!candidates.has(name)) sizes.set(name, Math.max(value, sizes.get(name) ?? 0));
    }
  }
  return [...sizes].filter(([name]) => observed.has(name)).map(([name, size]) => {
    const rva = observed.get(name)!;
    const content = () => {
      const { bytes } = image.read(rva, size);
      const isAligned = rva % Math.min(size & -size, 4) === 0;
      const value = bytes.every((byte) => byte === 0) ? "zero" : sha256(bytes);
      return `${size} bytes in ${image.sectionAt(rva)?.name}, ${value}${
        isAligned ? "" : ", misaligned"
      }`;
    };
    return { rva, size, key: `common ${name}`, content };
  });
}

const LISTS = { __CTOR_LIST__: ".ctors", __DTOR_LIST__: ".dtors" };
const LIST_HEAD = new Uint8Array(8).fill(0xff);

/** MinGW walks its constructors and destructors from a word of all ones up to a zero word. */
function listHeads(link: PeLink): SyntheticChunk[] {
  const { image, chunks } = link;
  const spare = unclaimedHeads(image);
  return Object.entries(LISTS).flatMap(([key, family]): SyntheticChunk[] => {
    // Without the C library nothing refers to the lists, but lld still writes them.
    const rva = link.addressOf(key) ?? spare.next().value;
    if (rva === undefined || !equalBytes(image.read(rva, 8).bytes, LIST_HEAD)) return [];
    const members = chunks.filter((chunk) => chunk.size > 0 && familyOf(chunk.name) === family);
    const end = members.reduce((end, chunk) => end + chunk.size, rva + 8);
    const isWhole = members.every((chunk) => chunk.rva > rva && chunk.rva < end);
    const content = () => `${isWhole ? "whole" : "broken"}, ends in ${bytesAt(image, end, 8)}`;
    return [{ rva, size: 8, key, content }];
  });
}

function* unclaimedHeads(image: PeImage): Generator<number, undefined> {
  for (const [rva, offset] of image.unclaimed(".rdata", 8)) {
    if (rva % 8 === 0 && equalBytes(image.view.slice(offset, 8), LIST_HEAD)) yield rva;
  }
}

/** The pointer that lld makes when code imports a symbol that the image itself defines. */
function localImports({ image, observed, candidates }: PeLink): SyntheticChunk[] {
  return [...observed]
    .filter(([name]) => name.startsWith("__imp_") && !candidates.has(name))
    .map(([name, rva]) => pointer(image, name, rva, ADDR64, 8));
}

/** GNU ld makes sure that the run-time relocator is linked by a reference in an object of its own. */
function relocatorReferences({ image, chunks }: PeLink): SyntheticChunk[] {
  return chunks.filter(({ file, size }) => size > 0 && /ertr\d+\.o$/.test(file))
    .map(({ rva }) => pointer(image, "reference to the relocator", rva, ADDR32NB, 4));
}

/** lld lets string literals share their tails, so they may overlap and cannot be owners. */
function mergedStrings({ image, sources, candidates, observed, linkerSymbols }: PeLink): string[] {
  const rows: string[] = [];
  for (const { leader, size } of sources.flatMap(({ object }) => object.sections)) {
    const name = leader?.name ?? "";
    const rva = observed.get(name);
    if (!name.startsWith("??_C@") || candidates.has(name) || linkerSymbols.has(name)) continue;
    if (rva === undefined || !image.holds(rva, size) || !image.isFree(rva, size)) continue;
    image.claim(image.stored(rva, size));
    linkerSymbols.set(name, { rva, key: `string ${name}` });
    rows.push(`string ${name}: ${sha256(image.read(rva, size).bytes)}`);
  }
  return rows;
}
