/** Finds the relocations of the output by their place. Their tables are read where they are. */
import {
  readPackedRelocations,
  readRelr,
  RelocationTable,
  SHT,
  type SymbolTable,
} from "../../../binary/elf/mod.ts";
import { lastAtMost } from "../../../binary/sorted.ts";
import { HashIndex, NONE } from "../../hash_index.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection } from "../inputs/placed.ts";

export interface OutputRelocation {
  /** Counts through all tables. */
  number: number;
  place: number;
  type: number;
  /** Absent if it is stored in the field. */
  addend: number | undefined;
  symbols: SymbolTable | undefined;
  symbol: number;
  table: OutputSection;
}

type Entries = Pick<
  RelocationTable,
  "count" | "hasAddends" | "offset" | "type" | "symbol" | "addend"
>;

interface Table {
  section: OutputSection;
  entries: Entries;
  symbols: SymbolTable | undefined;
  /** What its offsets are measured from. */
  base: number;
  /** The number of its first relocation. */
  first: number;
}

const BITMAPS: readonly number[] = [SHT.RELR, SHT.ANDROID_RELR];
const PACKED: readonly number[] = [SHT.ANDROID_REL, SHT.ANDROID_RELA];

/** It also accounts for the bytes of the table. */
function readEntries({ file, arch }: ElfImage, section: OutputSection): Entries {
  const { header } = section;
  if (PACKED.includes(header.type)) {
    const { entries, size } = readPackedRelocations(file, header);
    section.claim(section.base, size);
    return {
      count: entries.length,
      hasAddends: header.type === SHT.ANDROID_RELA,
      offset: (i) => entries[i]!.offset,
      type: (i) => entries[i]!.type,
      symbol: (i) => entries[i]!.symbol,
      addend: (i) => entries[i]!.addend,
    };
  }
  if (BITMAPS.includes(header.type)) {
    const places = readRelr(file, header);
    section.isRead = true;
    return {
      count: places.length,
      hasAddends: false,
      offset: (i) => places[i]!,
      type: () => arch.dynamic.relative,
      symbol: () => 0,
      addend: () => 0,
    };
  }
  const entries = new RelocationTable(file, header);
  section.claim(section.base, entries.size);
  return entries;
}

function relocationOf(
  { section, entries, symbols, base, first }: Table,
  i: number,
): OutputRelocation {
  return {
    number: first + i,
    place: base + entries.offset(i),
    type: entries.type(i),
    addend: entries.hasAddends ? entries.addend(i) : undefined,
    symbols,
    symbol: entries.symbol(i),
    table: section,
  };
}

export class RelocationIndex {
  readonly count: number = 0;
  readonly #tables = new Map<OutputSection, Table>();
  readonly #inOrder: Table[];
  readonly #byPlace: HashIndex;
  /** One field asks for its relocation several times. */
  #recent?: OutputRelocation;

  constructor(image: ElfImage) {
    const { sections, symtab, dynsym, isRelocatable } = image;
    for (
      const section of image.sectionsOfType(SHT.REL, SHT.RELA, SHT.CREL, ...BITMAPS, ...PACKED)
    ) {
      if (!section.isLoaded && !isRelocatable) continue;
      const { link, info } = section.header;
      const entries = readEntries(image, section);
      const symbols = [symtab, dynsym].find((each) => each?.header.index === link);
      const base = isRelocatable && entries instanceof RelocationTable
        ? sections[info]?.base ?? 0
        : 0;
      this.#tables.set(section, { section, entries, symbols, base, first: this.count });
      this.count += entries.count;
    }
    this.#inOrder = [...this.#tables.values()];
    this.#byPlace = new HashIndex(this.count);
    for (const { entries, base, first } of this.#inOrder) {
      for (let i = entries.count - 1; i >= 0; i--) {
        const place = base + entries.offset(i);
        this.#byPlace.add(first + i, place | 0);
        const section = image.sectionAt(place);
        if (section) section.isRelocated = true;
      }
    }
  }

  /** The sections that hold these relocations. */
  get tables(): OutputSection[] {
    return [...this.#tables.keys()];
  }

  isTable(section: OutputSection): boolean {
    return this.#tables.has(section);
  }

  /** The relocations that `section` holds, in order. */
  *in(section: OutputSection | undefined): Generator<OutputRelocation> {
    const table = section && this.#tables.get(section);
    for (let i = 0; table && i < table.entries.count; i++) yield relocationOf(table, i);
  }

  /** The relocations of all tables that pass `test`, in order. No object is made for the others. */
  where(
    test: (type: number, symbol: number, symbols: SymbolTable | undefined) => boolean,
  ): OutputRelocation[] {
    const found: OutputRelocation[] = [];
    for (const table of this.#inOrder) {
      const { entries, symbols } = table;
      for (let i = 0; i < entries.count; i++) {
        if (test(entries.type(i), entries.symbol(i), symbols)) found.push(relocationOf(table, i));
      }
    }
    return found;
  }

  /** The first relocation of `place`. */
  at(place: number): OutputRelocation | undefined {
    if (this.#recent?.place === place) return this.#recent;
    return this.#recent = this.#search(this.#byPlace.first(place | 0), place);
  }

  /** The next relocation of the same place. */
  after({ number, place }: OutputRelocation): OutputRelocation | undefined {
    return this.#search(this.#byPlace.next(number), place);
  }

  #search(number: number, place: number): OutputRelocation | undefined {
    for (; number !== NONE; number = this.#byPlace.next(number)) {
      const table = this.#inOrder[lastAtMost(this.#inOrder, number, ({ first }) => first)]!;
      const relocation = relocationOf(table, number - table.first);
      if (relocation.place === place) return relocation;
    }
    return undefined;
  }
}
