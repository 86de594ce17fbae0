/**
 * Lists what a symbol of an input may have been resolved to. The linker's choice is not predicted:
 * whoever reads a field takes the candidate that the output really points to.
 */
import { SHN, STB, STT } from "../../../binary/elf/mod.ts";
import { append, cached } from "../../maps.ts";
import type { ElfImage } from "../image.ts";
import type { Source } from "../inputs/placed.ts";
import { type LinkerSymbols, TLS_BASE, unversioned } from "./linker_symbols.ts";
import type { Pools } from "./pools.ts";
import type { PlacedTarget, SymbolTarget } from "./target.ts";

/** A symbol of an input. */
export interface InputSymbol {
  source: Source;
  index: number;
}

export class Targets {
  /** Every global name that an input defines, COMDAT copies that lost included. */
  readonly definitions = new Map<string, InputSymbol[]>();
  /** Every name that an input leaves undefined. */
  readonly wanted = new Set<string>();
  /** Those of them that must be defined somewhere. */
  readonly #needed = new Set<string>();
  /** For a symbol with several candidates: the one that a field was seen to point to. */
  readonly #winners = new Map<string, SymbolTarget>();
  readonly #globals = new Map<string, SymbolTarget[]>();
  /** Relocations are read a file at a time, so only the last file's are worth keeping. */
  #recent = {
    source: undefined as Source | undefined,
    targets: [] as (SymbolTarget[] | undefined)[],
  };

  constructor(
    readonly image: ElfImage,
    sources: readonly Source[],
    readonly pools: Pools,
    readonly linkerSymbols: LinkerSymbols,
  ) {
    for (const source of sources) {
      const { object } = source;
      for (const index of object.globals) {
        const name = unversioned(object.symbolName(index));
        if (object.symbols.section(index) !== SHN.UNDEF) {
          append(this.definitions, name, { source, index });
        } else {
          this.wanted.add(name);
          if (object.symbols.binding(index) !== STB.WEAK) this.#needed.add(name);
        }
      }
    }
  }

  /** The candidates for a relocation's symbol, likeliest first. */
  of(source: Source, index: number, addend: number): SymbolTarget[] {
    if (this.#recent.source !== source) {
      this.#recent = { source, targets: new Array(source.object.symbols.count) };
    }
    const known = this.#recent.targets[index];
    if (known) return known;
    const { symbols } = source.object;
    const isLocal = symbols.binding(index) === STB.LOCAL;
    const isSection = symbols.type(index) === STT.SECTION;
    const target = isLocal ? this.#defined({ source, index }, isSection ? addend : 0) : undefined;
    // The addend picks the literal in a mergeable section, and is then no part of the distance.
    if (isSection && target?.kind === "literal") {
      target.literal.offset -= addend;
      return [target];
    }
    const targets = target ? [target] : this.named(unversioned(source.object.symbolName(index)));
    this.#recent.targets[index] = targets;
    return targets;
  }

  /** The candidates for a global symbol, likeliest first. */
  named(name: string): SymbolTarget[] {
    return cached(this.#globals, name, () => {
      const own = this.#definitionsOf(name);
      const { wrapped, assignments } = this.linkerSymbols;
      const real = name.startsWith("__real_") ? name.slice("__real_".length) : undefined;
      if (real !== undefined && wrapped.has(real)) return this.#definitionsOf(real);
      if (wrapped.has(name)) return [...this.#definitionsOf(`__wrap_${name}`), ...own];
      const isOverridden = assignments.has(name) && own[0]?.kind !== "named";
      return isOverridden ? [...own, { kind: "named", name, symbol: name }] : own;
    });
  }

  /** Like {@link named}, for the symbol itself: `--wrap` only redirects references. */
  candidatesFor(name: string): SymbolTarget[] {
    return this.linkerSymbols.wrapped.size > 0 ? this.#definitionsOf(name) : this.named(name);
  }

  /** The definition of `name` that the linker chose, as far as the output shows. */
  winner(name: string): SymbolTarget | undefined {
    return this.#winners.get(name) ?? this.candidatesFor(name)[0];
  }

  /** The addresses that `target` may have. `hint` is where a field says that it is. */
  addresses(target: SymbolTarget, hint: number | undefined): Iterable<number> {
    switch (target.kind) {
      case "placed":
        return [target.placed.addressOf(target.offset)];
      case "literal":
        if (hint === undefined) return this.pools.find(target.literal);
        return this.pools.holds(target.literal, hint) ? [hint] : [];
      case "absolute":
        return [target.value];
      case "named":
        return this.linkerSymbols.addresses(
          target.name,
          this.#isPlausible(target.name, hint) ? hint : target.guess,
        );
      case "undefined":
        return [0];
      case "discarded":
        return [];
    }
  }

  /** Records that a field was seen to point to `target` at `address`. */
  confirm(target: SymbolTarget, address: number): void {
    if (target.kind === "literal") this.pools.claim(target.literal, address);
    else if (target.kind === "named") this.linkerSymbols.learn(target.name, address);
    else if (target.kind === "placed" && target.isDuplicateWeak) {
      this.#winners.set(target.symbol!, target);
    }
  }

  /** The symbol of an atom that starts at `address`, for a field that points to no candidate. */
  symbolAt(address: number): PlacedTarget | undefined {
    const placed = this.image.placedAt(address);
    if (!placed) return undefined;
    const { source, header } = placed;
    const offset = placed.offsetOf(address);
    const { symbols } = source.object;
    const index = source.object.symbolsIn(header).find((each) => symbols.value(each) === offset);
    return index === undefined
      ? undefined
      : { kind: "placed", placed, source, header, offset, index };
  }

  /** Where a weak symbol has no definition, the linker may leave anything in the field. */
  #isPlausible(name: string, address: number | undefined): boolean {
    if (address === undefined) return false;
    return this.#needed.has(name) ||
      [address, address - 1].some((each) => this.image.sectionAt(each));
  }

  #definitionsOf(name: string): SymbolTarget[] {
    const definitions = this.definitions.get(name) ?? [];
    if (definitions.length === 1) {
      const only = this.#defined(definitions[0]!, 0, name);
      if (only.kind !== "discarded") return [only];
    }
    const isWeak = ({ source, index }: InputSymbol) =>
      source.object.symbols.binding(index) === STB.WEAK;
    const targets = definitions.toSorted((a, b) => Number(isWeak(a)) - Number(isWeak(b)))
      .map((definition) => this.#defined(definition, 0, name));
    const kept = targets.filter((target) => target.kind !== "discarded");
    if (kept.length === 0) {
      const outside: SymbolTarget[] = name === TLS_BASE
        ? []
        : [{ kind: "undefined", symbol: name }];
      if (targets.length === 0) outside.push({ kind: "named", name, symbol: name });
      if (this.linkerSymbols.value(name) !== undefined) outside.reverse();
      return [...targets.slice(0, 1), ...outside];
    }
    if (definitions.length > 1 && definitions.every(isWeak)) {
      for (const target of kept) {
        if (target.kind === "placed") {
          target.isDuplicateWeak = !target.source.object.groupOf(target.header);
        }
      }
    }
    if (kept.length === 1) return kept;
    const value = this.linkerSymbols.value(name);
    const isListed = (target: SymbolTarget) =>
      Number(target.kind === "placed" && target.placed.addressOf(target.offset) === value);
    return kept.sort((a, b) => isListed(b) - isListed(a));
  }

  #defined({ source, index }: InputSymbol, addend: number, name?: string): SymbolTarget {
    const { object } = source;
    const [section, offset] = [object.symbols.section(index), object.symbols.value(index)];
    if (section === SHN.ABS || section === SHN.UNDEF) {
      return { kind: "absolute", value: offset, symbol: name };
    }
    if (section < 0) return { kind: "named", name: name ?? object.symbolName(index), symbol: name };
    const header = object.file.section(section);
    const placed = source.placed.get(section);
    if (placed) {
      return {
        kind: "placed",
        placed,
        source,
        header,
        offset,
        index,
        symbol: name,
        isDuplicateWeak: false,
      };
    }
    const literal = object.isMergeable(header) &&
      this.pools.literalAt(object, header, offset + addend);
    if (literal) return { kind: "literal", literal, symbol: name };
    if (header.size > 0 && object.isCopied(header)) {
      return { kind: "discarded", source, header, offset, symbol: name };
    }
    const guess = header.name === ".eh_frame"
      ? source.framesAt ?? this.image.sectionsNamed(header.name)[0]?.base
      : undefined;
    return {
      kind: "named",
      name: name ?? `${source.sectionName(header)}+${offset}`,
      guess,
      symbol: name,
    };
  }
}
