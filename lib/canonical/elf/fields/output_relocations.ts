/** The relocations that the output itself holds: dynamic ones, or all of them in a `-r` output. */
import { relocationName } from "../../../binary/arch/mod.ts";
import { hex } from "../../../binary/bytes.ts";
import {
  readPackedRelocations,
  readRelr,
  RelocationTable,
  SHN,
  SHT,
  STB,
  type SymbolTable,
} from "../../../binary/elf/mod.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection } from "../inputs/placed.ts";
import type { SymbolVersions } from "../tables/versions.ts";

export interface OutputRelocation {
  place: number;
  type: number;
  /** Absent if it is stored in the field. */
  addend: number | undefined;
  symbols: SymbolTable | undefined;
  symbol: number;
  table: OutputSection;
  /** Another relocation of the same place. */
  next: OutputRelocation | undefined;
  /** Something in the form accounts for it. */
  isUsed: boolean;
}

/** What a word of the output will hold once it is loaded. */
export interface Pointer {
  /** The relocation that fills it in, as text; empty if there is none. */
  how: string;
  type?: number;
  /** The global symbol that the loader looks up, and that name with its version. */
  symbol?: string;
  versioned?: string;
  /** The addend if there is a `symbol`, otherwise the whole value. */
  value: number;
}

const BITMAPS: readonly number[] = [SHT.RELR, SHT.ANDROID_RELR];
const PACKED: readonly number[] = [SHT.ANDROID_REL, SHT.ANDROID_RELA];

export class OutputRelocations {
  /** In table order. */
  readonly byTable = new Map<OutputSection, OutputRelocation[]>();
  readonly #versioned: (string | undefined)[];
  readonly #byPlace = new Map<number, OutputRelocation>();

  constructor(readonly image: ElfImage, readonly versions: SymbolVersions) {
    this.#versioned = new Array(image.dynsym?.count ?? 0);
    for (const table of image.sectionsOfType(SHT.REL, SHT.RELA, SHT.CREL, ...BITMAPS, ...PACKED)) {
      if (!table.isLoaded && !image.isRelocatable) continue;
      const relocations = [...this.#read(table)];
      this.byTable.set(table, relocations);
      for (const relocation of relocations.toReversed()) {
        relocation.next = this.#byPlace.get(relocation.place);
        this.#byPlace.set(relocation.place, relocation);
        const section = image.sectionAt(relocation.place);
        if (section) section.isRelocated = true;
      }
    }
  }

  /** The first relocation of `place`. */
  at(place: number): OutputRelocation | undefined {
    return this.#byPlace.get(place);
  }

  /** The global symbol that a relocation names. */
  symbolName({ symbols, symbol }: OutputRelocation): string | undefined {
    const isGlobal = symbols && symbol !== 0 && symbols.binding(symbol) !== STB.LOCAL;
    return isGlobal ? this.image.symbolName(symbols, symbol) : undefined;
  }

  /** The address of a relocation's symbol; 0 if it has none. */
  symbolAddress({ symbols, symbol }: OutputRelocation): number {
    if (!symbols || symbols.section(symbol) === SHN.UNDEF) return 0;
    return this.image.addressOf(symbols, symbol);
  }

  /** Reads the word at `place`, where `stored` is. */
  pointerAt(place: number, stored: number = this.image.wordAt(place) ?? 0): Pointer {
    const relocation = this.at(place);
    if (!relocation) return { how: "", value: stored };
    const { type, addend = stored } = relocation;
    const how = relocationName(this.image.arch, type);
    const symbol = this.symbolName(relocation);
    if (symbol === undefined) {
      return { how, type, value: this.image.wrap(this.symbolAddress(relocation) + addend) };
    }
    const versioned = relocation.symbols === this.image.dynsym
      ? this.#versioned[relocation.symbol] ??= symbol + this.versions.of(relocation.symbol)
      : symbol;
    return { how, type, symbol, versioned, value: addend };
  }

  /**
   * Marks the relocation of `place` as accounted for. Under RELA the loader ignores what is
   * `stored` there; anything but the usual is returned as text, so that it is hashed.
   */
  use(place: number, stored: number = this.image.wordAt(place) ?? 0): string {
    const relocation = this.at(place);
    if (!relocation) return "";
    relocation.isUsed = true;
    const { addend } = relocation;
    if (addend === undefined || stored === 0 || stored === addend) return "";
    const value = this.image.wrap(this.symbolAddress(relocation) + addend);
    const isUsual = this.image.wrap(stored) === value || this.image.sectionAt(stored)?.isPlt;
    return isUsual ? "" : ` over ${hex(stored)}`;
  }

  *#read(table: OutputSection): Generator<OutputRelocation> {
    const { file, arch, sections, symtab, dynsym, isRelocatable } = this.image;
    const { header } = table;
    const symbols = [symtab, dynsym].find((each) => each?.header.index === header.link);
    const entry = (place: number, type: number, symbol: number, addend?: number) => (
      { place, type, addend, symbols, symbol, table, next: undefined, isUsed: false }
    );
    if (PACKED.includes(header.type)) {
      const { entries, size } = readPackedRelocations(file, header);
      table.claim(table.base, size);
      for (const { offset, type, symbol, addend } of entries) {
        yield entry(offset, type, symbol, header.type === SHT.ANDROID_RELA ? addend : undefined);
      }
      return;
    }
    if (BITMAPS.includes(header.type)) {
      for (const place of readRelr(file, header)) yield entry(place, arch.dynamic.relative, 0);
      table.isRead = true;
      return;
    }
    const base = isRelocatable ? sections[header.info]?.base ?? 0 : 0;
    const entries = new RelocationTable(file, header);
    table.claim(table.base, entries.size);
    for (let i = 0; i < entries.count; i++) {
      const addend = entries.hasAddends ? entries.addend(i) : undefined;
      yield entry(base + entries.offset(i), entries.type(i), entries.symbol(i), addend);
    }
  }
}
