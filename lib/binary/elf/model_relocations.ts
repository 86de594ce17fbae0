/** The relocations of an ELF file in the neutral model. */
import { architectureOf, relocationName } from "../arch/mod.ts";
import { FormatError, hex } from "../bytes.ts";
import type { Relocation } from "../model.ts";
import { Budget } from "../read.ts";
import { lastAtMost } from "../sorted.ts";
import { ET, SHF, SHT, STT } from "./constants.ts";
import type { ElfFile, ElfSection } from "./file.ts";
import { nameReader, placeOf } from "./model_symbols.ts";
import { isRelocationTable, readRelr, RelocationTable } from "./relocations.ts";
import { SymbolTable } from "./symbols.ts";

type Referent = Pick<Relocation, "symbol" | "target">;

/** Reads the tables of one file, sharing what they have in common. */
class RelocationReader {
  readonly relocations: Relocation[] = [];
  readonly #architecture;
  readonly #referents = new Map<number, (index: number) => Referent>();
  readonly #loaded: ElfSection[];

  constructor(readonly file: ElfFile) {
    this.#architecture = architectureOf(file.machine);
    this.#loaded = file.sections.filter(({ flags, type, size }) =>
      flags & SHF.ALLOC && size > 0 && !(flags & SHF.TLS && type === SHT.NOBITS)
    ).sort((a, b) => a.address - b.address);
  }

  /** The addend of a REL entry is read from the field, so that all relocations look alike. */
  readStatic(header: ElfSection): void {
    const table = new RelocationTable(this.file, header);
    const referent = this.#referentsOf(header);
    const section = this.file.section(header.info);
    for (let i = 0; i < table.count; i++) {
      const [offset, number] = [table.offset(i), table.type(i)];
      const known = this.#architecture?.relocations.get(number);
      const field = known?.readings?.[0]?.field;
      // For an unknown type the size is not known, except that debug sections hold 32-bit words.
      const size = field?.size ?? (!known && section.name.includes("debug_") ? 4 : 0);
      let addend = table.addend(i);
      if (!table.hasAddends && size > 0) {
        const view = this.file.contents(section);
        const held = field ? field.read(view, offset) : view.u32(offset);
        addend = known?.addend?.(held) ?? held;
      }
      const type = relocationName(this.#architecture, number);
      const { symbol, target } = referent(table.symbol(i));
      this.relocations.push({ section: section.index, offset, size, type, symbol, target, addend });
    }
  }

  readDynamic(header: ElfSection): void {
    const table = new RelocationTable(this.file, header);
    const referent = this.#referentsOf(header);
    for (let i = 0; i < table.count; i++) {
      const number = table.type(i);
      if (number === 0) continue;
      const addend = table.hasAddends ? table.addend(i) : undefined;
      this.#addDynamic(table.offset(i), number, referent(table.symbol(i)), addend);
    }
  }

  readPacked(header: ElfSection): void {
    const relative = this.#architecture?.dynamic.relative ?? 0;
    for (const address of readRelr(this.file, header)) this.#addDynamic(address, relative, {});
  }

  #addDynamic(address: number, number: number, referent: Referent, addend?: number): void {
    const { file } = this;
    const section = this.#sectionAt(address);
    const offset = address - section.address;
    const type = relocationName(this.#architecture, number);
    const size = number === this.#architecture?.dynamic.copy ? 0 : file.wordSize;
    // A JUMP_SLOT initially holds the address of the lazy binding code, which is no addend.
    if (addend === undefined && !type.endsWith("_SLOT") && section.type !== SHT.NOBITS) {
      addend = file.address(file.stored(section), offset);
    }
    const { symbol, target } = referent;
    addend ??= 0;
    this.relocations.push({ section: section.index, offset, size, type, symbol, target, addend });
  }

  #sectionAt(address: number): ElfSection {
    const section = this.#loaded[lastAtMost(this.#loaded, address, (each) => each.address)];
    if (section && address <= section.address + section.size) return section;
    throw new FormatError(`Cannot place the relocation at ${hex(address)}: it is in no section`);
  }

  /** Looks up the symbols of a relocation table by index. A section symbol gets its section's name. */
  #referentsOf({ link }: ElfSection): (index: number) => Referent {
    let lookUp = this.#referents.get(link);
    if (lookUp) return lookUp;
    if (link === 0) return () => ({});
    const table = new SymbolTable(this.file, this.file.section(link));
    const nameAt = nameReader(table.strings);
    const known = new Map<number, Referent>([[0, {}]]);
    lookUp = (index) => {
      let referent = known.get(index);
      if (referent) return referent;
      const place = placeOf(table, index);
      const symbol = table.type(index) === STT.SECTION
        ? this.file.sections[place.section]?.name
        : nameAt(table.nameOffset(index));
      known.set(index, referent = { symbol, target: place.section < 0 ? undefined : place });
      return referent;
    };
    this.#referents.set(link, lookUp);
    return lookUp;
  }
}

/** An object's static relocations, or an image's dynamic ones, in table order. */
export function modelRelocations(file: ElfFile): Relocation[] {
  const reader = new RelocationReader(file);
  const budget = new Budget(file.bytes.length, "the relocation tables");
  for (const section of file.sections) {
    if (section.type !== SHT.RELR && !isRelocationTable(section)) continue;
    budget.spend(16 * file.sizeOf(section));
    if (section.type === SHT.RELR) reader.readPacked(section);
    else if (file.type === ET.REL) reader.readStatic(section);
    else if (section.flags & SHF.ALLOC) reader.readDynamic(section);
  }
  return reader.relocations;
}

/** The relocations of the one dynamic REL or RELA table with this section index. */
export function dynamicRelocations(file: ElfFile, index: number): Relocation[] {
  const reader = new RelocationReader(file);
  reader.readDynamic(file.section(index));
  return reader.relocations;
}
