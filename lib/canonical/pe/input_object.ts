/** A COFF object that took part in a link, parsed once however many links it takes part in. */
import { ByteView, FormatError } from "../../binary/bytes.ts";
import {
  CoffFile,
  type CoffSection,
  type CoffSymbol,
  isCoffObject,
  MACHINE_AMD64,
  readCoffRelocations,
  readCoffSymbols,
  RELOCATION_TYPES,
  SECTION,
  sectionDefinition,
  SELECT_ASSOCIATIVE,
  STORAGE,
} from "../../binary/pe/mod.ts";
import { Budget, lazy } from "../../binary/read.ts";

/** A field that the linker fills. */
export interface InputField {
  offset: number;
  size: number;
  /** As in `IMAGE_REL_AMD64_REL32`. */
  type: string;
  symbol: CoffSymbol;
  addend: number;
}

export class InputSection {
  /** Its symbols, the section's own included. */
  readonly symbols: CoffSymbol[] = [];
  /** The symbol by which the linker tells that two COMDAT sections are copies. */
  leader?: CoffSymbol;
  /** The section that this one is kept or dropped with. */
  parent?: InputSection;
  /** How many earlier sections of the object have the same name. */
  rank = 0;
  /** Sorted by offset. */
  readonly fields = lazy(() => this.object.readFields(this));

  constructor(readonly object: InputObject, readonly header: CoffSection) {}

  get size(): number {
    return this.header.virtualSize;
  }

  get isComdat(): boolean {
    return (this.header.characteristics & SECTION.COMDAT) !== 0;
  }

  get alignment(): number {
    return 2 ** Math.max(0, ((this.header.characteristics >> 20) & 15) - 1);
  }

  /** Empty for zero-filled memory. */
  get bytes(): Uint8Array {
    return this.object.file.content(this.header);
  }
}

export class InputObject {
  readonly file: CoffFile;
  readonly sections: InputSection[];
  /** By record number. */
  readonly symbols: ReadonlyMap<number, CoffSymbol>;
  readonly #budget: Budget;

  constructor(bytes: Uint8Array) {
    const file = this.file = new CoffFile(bytes);
    this.#budget = new Budget(bytes.length, "the relocations");
    this.symbols = new Map(readCoffSymbols(file).map((symbol) => [symbol.index, symbol]));
    this.sections = file.sections.map((header) => new InputSection(this, header));
    for (const namesakes of Map.groupBy(this.sections, ({ header }) => header.name).values()) {
      namesakes.forEach((section, rank) => section.rank = rank);
    }
    for (const symbol of this.symbols.values()) {
      const section = this.sectionOf(symbol);
      if (!section) continue;
      section.symbols.push(symbol);
      if (!section.isComdat) continue;
      const definition = sectionDefinition(file, symbol);
      if (definition?.selection === SELECT_ASSOCIATIVE) {
        section.parent = this.sections[definition.associate - 1];
      } else if (!definition && !section.parent && symbol.name !== section.header.name) {
        section.leader ??= symbol;
      }
    }
  }

  /** The section that defines `symbol`, if any does. */
  sectionOf(symbol: CoffSymbol): InputSection | undefined {
    return this.sections[symbol.section - 1];
  }

  /** Use {@link InputSection.fields}, which reads them once. */
  readFields(section: InputSection): InputField[] {
    const content = new ByteView(section.bytes, true, `section ${section.header.name}`);
    return readCoffRelocations(this.file, section.header).flatMap((relocation): InputField[] => {
      this.#budget.spend(128);
      const { offset } = relocation;
      const [type, size] = RELOCATION_TYPES[MACHINE_AMD64]![relocation.type] ?? [];
      const symbol = this.symbols.get(relocation.symbol);
      if (type === undefined || size === undefined || !symbol) {
        throw new FormatError(`Cannot read a relocation of ${content.label}: bad type or symbol`);
      }
      if (size === 0) return [];
      const addend = size === 8 ? content.i64(offset) : content.uint(offset, size) | 0;
      return [{ offset, size, type, symbol, addend }];
    }).sort((a, b) => a.offset - b.offset);
  }
}

/** Whether other objects can refer to `symbol` by its name. */
export function isGlobal({ storageClass }: CoffSymbol): boolean {
  return storageClass === STORAGE.EXTERNAL || storageClass === STORAGE.WEAK_EXTERNAL;
}

const objects = new WeakMap<Uint8Array, InputObject>();

/** The object in `bytes`; undefined if they hold something else, such as bitcode. */
export function inputObject(bytes: Uint8Array): InputObject | undefined {
  if (!objects.has(bytes) && isCoffObject(bytes)) objects.set(bytes, new InputObject(bytes));
  return objects.get(bytes);
}
