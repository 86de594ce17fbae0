/** All that is known of one link once its inputs are placed. */
import { type CoffSymbol, readCoffSymbols, UNDEFINED, weakDefault } from "../../binary/pe/mod.ts";
import { append } from "../maps.ts";
import type { PeImage } from "./image.ts";
import { isGlobal } from "./input_object.ts";
import type { PeMap } from "./map.ts";
import { type Chunk, familyOf, isDebug, type Source } from "./chunk.ts";
import { pointedAt } from "./read_back.ts";

/** A definition that the output holds. */
export interface Candidate {
  chunk: Chunk;
  symbol: CoffSymbol;
  rva: number;
  isWeak: boolean;
}

/** The families of sections that are read by meaning, as tables, whoever wrote them. */
const TABLE_FAMILIES = new Set([
  ".buildid",
  ".idata",
  ".edata",
  ".pdata",
  ".reloc",
  ".rsrc",
  ".rdata_runtime_pseudo_reloc",
]);

/** Whether `file` is one of the objects that GNU ld makes up for a DLL or a short import member. */
function isMadeUp(file: string): boolean {
  return /(\d{6}\.o|\.dll\))$/i.test(file);
}

/** Whether `chunk` becomes an atom of the form. */
export function isAtom({ name, size, file, origin }: Chunk): boolean {
  return size > 0 && !TABLE_FAMILIES.has(familyOf(name)) &&
    (origin !== undefined || !isMadeUp(file));
}

export class PeLink {
  /** The symbol table of the output. */
  readonly symbols: CoffSymbol[];
  /** The definitions of each global symbol; there are several of a weak one. */
  readonly candidates = new Map<string, Candidate[]>();
  /** Where the first reference to each global symbol says that it is. */
  readonly observed = new Map<string, number>();
  /** The global symbols that loaded code or data refers to. */
  readonly used: ReadonlySet<string>;
  /** The symbols that the linker defined, with the token for each. */
  readonly linkerSymbols = new Map<string, { rva: number; key: string }>();

  constructor(
    readonly image: PeImage,
    readonly map: PeMap,
    readonly chunks: readonly Chunk[],
    readonly sources: readonly Source[],
  ) {
    this.symbols = readCoffSymbols(image);
    for (const source of sources) this.#addCandidates(source);
    const atoms = chunks.filter(isAtom);
    for (const chunk of atoms) if (!isDebug(chunk.name)) this.#observe(chunk);
    this.used = new Set(this.observed.keys());
    // A common symbol that the program never uses shows only here.
    for (const chunk of atoms) {
      if (isDebug(chunk.name)) {
        this.#observe(chunk, (symbol) => symbol.section === UNDEFINED);
      }
    }
    for (const symbol of this.symbols) {
      const section = image.sections[symbol.section - 1];
      if (!section || !isGlobal(symbol) || this.observed.has(symbol.name)) continue;
      this.observed.set(symbol.name, section.rva + symbol.value);
    }
    for (const [name, rva] of map.assigned) {
      this.linkerSymbols.set(name, { rva, key: `linker's ${name}` });
    }
  }

  /** Where a symbol that no input defines is. */
  addressOf(name: string): number | undefined {
    return this.linkerSymbols.get(name)?.rva ?? this.observed.get(name);
  }

  /** The definition of `name` that the program uses. */
  chosen(name: string): Candidate | undefined {
    const candidates = this.candidates.get(name) ?? [];
    return candidates.find(({ rva }) => rva === this.observed.get(name)) ??
      candidates.find(({ isWeak }) => !isWeak) ?? candidates[0];
  }

  #addCandidates({ object, placed }: Source): void {
    for (const global of object.symbols.values()) {
      if (!isGlobal(global)) continue;
      const symbol = object.symbols.get(weakDefault(object.file, global) ?? -1) ?? global;
      const section = object.sectionOf(symbol);
      const chunk = section && placed.get(section);
      if (!chunk) continue;
      const candidate = { chunk, symbol, rva: chunk.rva + symbol.value, isWeak: symbol !== global };
      append(this.candidates, global.name, candidate);
    }
  }

  #observe(chunk: Chunk, isWanted: (symbol: CoffSymbol) => boolean = isGlobal): void {
    for (const field of chunk.origin?.section.fields() ?? []) {
      const { symbol, offset, addend } = field;
      if (!isWanted(symbol) || this.observed.has(symbol.name)) continue;
      const target = pointedAt(this.image, chunk.rva + offset, field);
      if (target !== undefined) this.observed.set(symbol.name, target - addend);
    }
  }
}
