/** The relocations that the output itself holds: dynamic ones, or all of them in a `-r` output. */
import { relocationName } from "../../../binary/arch/mod.ts";
import { hex } from "../../../binary/bytes.ts";
import { SHN, STB } from "../../../binary/elf/mod.ts";
import type { ElfImage } from "../image.ts";
import type { SymbolVersions } from "../tables/versions.ts";
import { type OutputRelocation, RelocationIndex } from "./relocation_index.ts";

export type { OutputRelocation };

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

export class OutputRelocations extends RelocationIndex {
  readonly #versioned: (string | undefined)[];
  /** By number: 1 if something in the form accounts for the relocation. */
  readonly #used = new Uint8Array(this.count);

  constructor(readonly image: ElfImage, readonly versions: SymbolVersions) {
    super(image);
    this.#versioned = new Array(image.dynsym?.count ?? 0);
  }

  isUsed({ number }: OutputRelocation): boolean {
    return this.#used[number] === 1;
  }

  /** Records whether something in the form accounts for a relocation. */
  markUsed({ number }: OutputRelocation, isUsed = true): void {
    this.#used[number] = Number(isUsed);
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
    this.markUsed(relocation);
    const { addend } = relocation;
    if (addend === undefined || stored === 0 || stored === addend) return "";
    const value = this.image.wrap(this.symbolAddress(relocation) + addend);
    const isUsual = this.image.wrap(stored) === value || this.image.sectionAt(stored)?.isPlt;
    return isUsual ? "" : ` over ${hex(stored)}`;
  }
}
