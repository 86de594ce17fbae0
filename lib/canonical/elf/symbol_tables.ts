/** `.symtab` and `.dynsym` as sets of rows, with each value named by what it points to. */
import { hex } from "../../binary/bytes.ts";
import { constantName, SHF, SHN, STB, STT, type SymbolTable } from "../../binary/elf/mod.ts";
import type { FormBuilder } from "../form.ts";
import { append } from "../maps.ts";
import { unnumbered } from "./generated_names.ts";
import type { Image } from "./image.ts";
import { unversioned } from "./linker_symbols.ts";
import { type Names, plus } from "./names.ts";
import type { Source } from "./placed.ts";
import type { Positions } from "./positions.ts";
import { isEntryOf } from "./got.ts";
import { isBytecode } from "./section_kinds.ts";
import type { Stubs } from "./stubs.ts";
import { claimString, wholeSection } from "./tables.ts";
import type { PlacedTarget, Target } from "./target.ts";
import type { Targets } from "./targets.ts";
import type { SymbolVersions } from "./versions.ts";

/** What symbol tables are read with. */
export interface SymbolContext {
  image: Image;
  sources: readonly Source[];
  targets: Targets;
  names: Names;
  stubs: Stubs;
  positions: Positions;
  versions: SymbolVersions;
}

const BINDINGS = Array.from({ length: 16 }, (_, value) => constantName(STB, value));
const TYPES = Array.from({ length: 16 }, (_, value) => constantName(STT, value));

/** Adds an entry for each symbol table of the output. */
export function addSymbolTables(builder: FormBuilder, context: SymbolContext): void {
  const { image } = context;
  for (const symbols of [image.dynsym, image.symtab]) {
    if (!symbols) continue;
    const section = image.sections[symbols.header.index]!;
    const reader = new SymbolReader(symbols, context);
    const rows: string[] = [];
    for (let i = 1; i < symbols.count; i++) {
      claimString(image.sections[symbols.header.link], symbols.nameOffset(i));
      const row = reader.row(i);
      if (row !== undefined) rows.push(row);
      if ((symbols.binding(i) === STB.LOCAL) !== (i < symbols.header.info)) {
        rows.push("out of order");
      }
    }
    section.claim(section.base + symbols.entrySize, (symbols.count - 1) * symbols.entrySize);
    const isMeaning = symbols === image.dynsym || image.isRelocatable;
    builder.addTable(
      wholeSection(section, isMeaning ? undefined : "the symbol table differs"),
      rows,
    );
  }
}

class SymbolReader {
  #locals?: Map<number, PlacedTarget[]>;
  #fileNames?: Set<string>;

  constructor(readonly symbols: SymbolTable, readonly context: SymbolContext) {}

  /** Undefined for a symbol whose presence depends on the layout. */
  row(index: number): string | undefined {
    const { symbols, context: { image, versions } } = this;
    const [type, binding] = [symbols.type(index), symbols.binding(index)];
    let name = image.symbolName(symbols, index);
    let size = symbols.size(index);
    const sectionIndex = symbols.section(index);
    const section = sectionIndex > 0 ? image.sections[sectionIndex] : undefined;
    const address = image.addressOf(symbols, index);
    const target = sectionIndex === SHN.UNDEF ? undefined : this.#definition(
      name,
      address,
      binding === STB.LOCAL,
      ((section?.header.flags ?? 0) & SHF.TLS) !== 0,
    );

    if (section && isBytecode(section)) return undefined;
    let where: string | undefined;
    if (type === STT.FILE) where = this.#isFromInput(name) ? hex(address) : undefined;
    else if (type === STT.SECTION) {
      where = plus("section", symbols.value(index) - (section?.header.address ?? 0));
    } else if (target?.kind === "placed") {
      const { placed, offset, source } = target;
      const isOwn = source.object.symbols.binding(target.index) === STB.LOCAL;
      // Linkers drop the local symbols of folded sections, and compilers number those of copies.
      if (binding === STB.LOCAL && placed.folded) return undefined;
      if (isOwn && this.context.names.isRedundant(placed)) return undefined;
      if (source.isGenerated) name = unnumbered(name);
      else if (isOwn && (placed.group !== undefined || this.context.names.anonymous.has(placed))) {
        name = name.replace(/\d+$/, "");
      }
      const inputSize = source.object.symbols.size(target.index);
      if (placed.addressOf(offset + inputSize) - address === size) size = inputSize;
      where = this.context.names.target(target);
    } else if (target) where = this.context.names.target(target);
    else where = this.#linkerMade(index, name, address);
    if (where === undefined) return undefined;

    if (symbols === image.dynsym) name += versions.of(index);
    // A symbol that is in no section's bytes is listed under whichever section is near.
    const isInside = type === STT.SECTION || (target?.kind === "placed" && target.placed.size > 0);
    const home = section ? (isInside ? section.name : "defined") : constantName(SHN, sectionIndex);
    return `${name} ${BINDINGS[binding]} ${TYPES[type]} ${
      symbols.other(index)
    } ${size} ${home} ${where}`;
  }

  #linkerMade(index: number, name: string, address: number): string | undefined {
    const { symbols, context: { image, stubs, positions, targets } } = this;
    const sectionIndex = symbols.section(index);
    if (sectionIndex === SHN.COMMON || (sectionIndex === SHN.UNDEF && address === 0)) {
      return hex(address);
    }
    const symbol = unversioned(name);
    const isLocal = symbols.binding(index) === STB.LOCAL;
    const isCode = sectionIndex === SHN.UNDEF || image.sections[sectionIndex]?.isCode;
    if (isLocal && !targets.wanted.has(name) && (isCode || /^(\$|\.L)/.test(name))) {
      if (!image.placedAt(address) || symbols.size(index) === 0) return undefined;
    }
    if (isLocal && !targets.definitions.has(symbol)) {
      return symbols === image.dynsym ? undefined : "linker-made";
    }
    const entry = isCode ? stubs.follow(address)?.pointer : undefined;
    if (
      entry &&
      (entry.symbol === symbol || targets.named(symbol).some((each) => isEntryOf(entry, each)))
    ) {
      return "its PLT entry";
    }
    positions.note(symbol, address);
    return "linker-made";
  }

  /** The symbol of an input that has this name and ended up at `address`. */
  #definition(
    name: string,
    address: number,
    isLocal: boolean,
    isThreadLocal: boolean,
  ): Target | undefined {
    const { targets } = this.context;
    if (isLocal) {
      const here = (this.#locals ??= this.#indexLocals()).get(address) ?? [];
      const found = here.findIndex(({ source, index, header }) =>
        source.object.symbols.name(index) === name &&
        isThreadLocal === ((header.flags & SHF.TLS) !== 0)
      );
      if (found >= 0) return here.splice(found, 1)[0];
    }
    const symbol = unversioned(name);
    if (!targets.definitions.has(symbol)) return undefined;
    for (const target of targets.candidatesFor(symbol)) {
      if (target.kind === "named" || target.kind === "undefined") continue;
      for (const candidate of targets.addresses(target, address)) {
        if (candidate !== address) continue;
        targets.confirm(target, address);
        return target;
      }
    }
    return undefined;
  }

  #indexLocals(): Map<number, PlacedTarget[]> {
    const locals = new Map<number, PlacedTarget[]>();
    for (const source of this.context.sources) {
      const { symbols, file } = source.object;
      for (let index = 1; index < symbols.count; index++) {
        if (symbols.binding(index) !== STB.LOCAL || !symbols.isLabel(index)) continue;
        const [section, offset] = [symbols.section(index), symbols.value(index)];
        const placed = source.placed.get(section);
        if (!placed) continue;
        const header = file.section(section);
        append(locals, placed.addressOf(offset), {
          kind: "placed",
          placed,
          source,
          header,
          offset,
          index,
        });
      }
    }
    return locals;
  }

  /** GNU ld makes up a file symbol, from the path, for an object that has none. */
  #isFromInput(name: string): boolean {
    if (!this.#fileNames) {
      this.#fileNames = new Set();
      for (const { object: { symbols }, isGenerated } of this.context.sources) {
        for (let i = 1; !isGenerated && i < symbols.count; i++) {
          if (symbols.type(i) === STT.FILE) this.#fileNames.add(symbols.name(i));
        }
      }
    }
    return this.#fileNames.has(name);
  }
}
