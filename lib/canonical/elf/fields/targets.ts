/**
 * Lists what a symbol of an input may have been resolved to. The linker's choice is not predicted:
 * whoever reads a field takes the candidate that the output really points to.
 */
import { SHN, STB, STT } from "../../../binary/elf/mod.ts";
import type { ElfImage } from "../image.ts";
import type { Source } from "../inputs/placed.ts";
import { type GlobalSymbol, GlobalSymbols, type InputSymbol } from "./global_symbols.ts";
import { type LinkerSymbols, TLS_BASE, unversioned } from "./linker_symbols.ts";
import type { Pools } from "./pools.ts";
import type { PlacedTarget, SymbolTarget } from "./target.ts";

export class Targets {
  readonly globals: GlobalSymbols;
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
    this.globals = new GlobalSymbols(sources);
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
    const targets = target ? [target] : this.resolve(
      this.globals.of(source)[index] ?? this.globals.named(unversioned(symbols.name(index))),
    );
    this.#recent.targets[index] = targets;
    return targets;
  }

  /** The candidates for a global symbol, likeliest first. */
  named(name: string): SymbolTarget[] {
    return this.resolve(this.globals.named(name));
  }

  /** Like {@link named}, for the symbol itself: `--wrap` only redirects references. */
  candidatesFor(symbol: GlobalSymbol): SymbolTarget[] {
    return this.linkerSymbols.wrapped.size > 0 ? this.#definitionsOf(symbol) : this.resolve(symbol);
  }

  /** The definition that the linker chose, as far as the output shows. */
  winner(symbol: GlobalSymbol): SymbolTarget | undefined {
    return symbol.winner ?? this.candidatesFor(symbol)[0];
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
      this.globals.named(target.symbol!).winner = target;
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
    return this.globals.find(name)?.isNeeded ||
      [address, address - 1].some((each) => this.image.sectionAt(each));
  }

  /** The candidates for a reference to `symbol`, likeliest first. */
  resolve(symbol: GlobalSymbol): SymbolTarget[] {
    return symbol.candidates ??= this.#redirected(symbol);
  }

  /** What a reference to `symbol` may mean, after `--wrap` and the assignments of a script. */
  #redirected(symbol: GlobalSymbol): SymbolTarget[] {
    const { globals, linkerSymbols: { wrapped, assignments } } = this;
    const { name } = symbol;
    const own = this.#definitionsOf(symbol);
    if (wrapped.size > 0) {
      const real = name.startsWith("__real_") ? name.slice("__real_".length) : undefined;
      if (real !== undefined && wrapped.has(real)) return this.#definitionsOf(globals.named(real));
      if (wrapped.has(name)) {
        return [...this.#definitionsOf(globals.named(`__wrap_${name}`)), ...own];
      }
    }
    const isOverridden = assignments.size > 0 && assignments.has(name) && own[0]?.kind !== "named";
    return isOverridden ? [...own, { kind: "named", name, symbol: name }] : own;
  }

  #definitionsOf({ name, definitions }: GlobalSymbol): SymbolTarget[] {
    if (definitions.length === 1 && !isDiscarded(definitions[0]!)) {
      return [this.#defined(definitions[0]!, 0, name)];
    }
    const strongFirst = (a: InputSymbol, b: InputSymbol) => Number(isWeak(a)) - Number(isWeak(b));
    const targetOf = (definition: InputSymbol) => this.#defined(definition, 0, name);
    const kept = definitions.filter((each) => !isDiscarded(each)).sort(strongFirst).map(targetOf);
    if (kept.length === 0) {
      const outside: SymbolTarget[] = name === TLS_BASE
        ? []
        : [{ kind: "undefined", name: `undefined ${name}`, symbol: name }];
      if (definitions.length === 0) outside.push({ kind: "named", name, symbol: name });
      if (this.linkerSymbols.value(name) !== undefined) outside.reverse();
      return [...definitions.toSorted(strongFirst).slice(0, 1).map(targetOf), ...outside];
    }
    if (definitions.length > 1 && definitions.every(isWeak)) {
      for (const target of kept) {
        if (target.kind === "placed") {
          target.isDuplicateWeak = !target.source.object.groupOf(target.header);
        }
      }
    }
    if (kept.length === 1) return [kept[0]!];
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
    if (object.hasCopiedBytes(section)) {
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

function isWeak({ source, index }: InputSymbol): boolean {
  return source.object.symbols.binding(index) === STB.WEAK;
}

function isDiscarded({ source, index }: InputSymbol): boolean {
  const section = source.object.symbols.section(index);
  return source.object.hasCopiedBytes(section) && !source.placed.has(section);
}
