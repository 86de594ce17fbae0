/** The global symbols of a link. Each symbol of an input is looked up by its name only once. */
import { SHN, STB } from "../../../binary/elf/mod.ts";
import { TextMap } from "../../hash_index.ts";
import type { Source } from "../inputs/placed.ts";
import { unversioned } from "./linker_symbols.ts";
import type { SymbolTarget } from "./target.ts";

/** A symbol of an input. */
export interface InputSymbol {
  source: Source;
  index: number;
}

/** All the symbols of the inputs that have one name, whatever their versions. */
export class GlobalSymbol {
  /** COMDAT copies that lost included. */
  definitions: InputSymbol[] = [];
  /** Some input leaves it undefined. */
  isWanted = false;
  /** Some input cannot do without a definition. */
  isNeeded = false;
  /** What it may have been resolved to, once that has been worked out. */
  candidates?: SymbolTarget[];
  /** Of several candidates, the one that a field was seen to point to. */
  winner?: SymbolTarget;

  constructor(readonly name: string) {}
}

const newSymbol = (name: string) => new GlobalSymbol(name);

export class GlobalSymbols {
  /** The symbols that an input defines, and those that one leaves undefined, in the order met. */
  readonly defined: GlobalSymbol[] = [];
  readonly wanted: GlobalSymbol[] = [];
  readonly #byName = new TextMap<GlobalSymbol>();
  readonly #bySource = new Map<Source, (GlobalSymbol | undefined)[]>();

  constructor(sources: readonly Source[]) {
    for (const source of sources) {
      const { symbols, globals } = source.object;
      const byIndex = new Array<GlobalSymbol | undefined>(symbols.count);
      this.#bySource.set(source, byIndex);
      for (const index of globals) {
        const symbol = byIndex[index] = this.named(unversioned(symbols.name(index)));
        if (symbols.section(index) === SHN.UNDEF) {
          if (!symbol.isWanted) this.wanted.push(symbol);
          symbol.isWanted = true;
          symbol.isNeeded ||= symbols.binding(index) !== STB.WEAK;
        } else if (symbol.definitions.length > 0) symbol.definitions.push({ source, index });
        else {
          symbol.definitions = [{ source, index }];
          this.defined.push(symbol);
        }
      }
    }
  }

  /** The symbol of this name, whether or not an input has it. */
  named(name: string): GlobalSymbol {
    return this.#byName.getOrInsertComputed(name, newSymbol);
  }

  /** The symbol of this name, if an input has it or it was asked for. */
  find(name: string): GlobalSymbol | undefined {
    return this.#byName.get(name);
  }

  /** By the index of a symbol of `source`; undefined for a local one. */
  of(source: Source): readonly (GlobalSymbol | undefined)[] {
    return this.#bySource.get(source) ?? [];
  }

  isDefined(name: string): boolean {
    return this.definitionsOf(name).length > 0;
  }

  definitionsOf(name: string): readonly InputSymbol[] {
    return this.find(name)?.definitions ?? [];
  }

  isWanted(name: string): boolean {
    return this.find(name)?.isWanted ?? false;
  }
}
