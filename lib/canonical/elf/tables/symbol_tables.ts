/** `.symtab` and `.dynsym` as sets of rows, with each value named by what it points to. */
import { hex } from "../../../binary/bytes.ts";
import {
  constantName,
  SHF,
  SHN,
  SHT,
  STB,
  STT,
  type SymbolTable,
} from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import { plus } from "../../core/tokens.ts";
import { append, cached } from "../../maps.ts";
import { unnumbered } from "../atoms/generated_names.ts";
import type { Names } from "../atoms/names.ts";
import { isEntryOf } from "../fields/got.ts";
import { unversioned } from "../fields/linker_symbols.ts";
import type { Stubs } from "../fields/stubs.ts";
import type { PlacedTarget, SymbolTarget } from "../fields/target.ts";
import type { Targets } from "../fields/targets.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection, Source } from "../inputs/placed.ts";
import { isBytecode } from "../inputs/section_kinds.ts";
import type { Positions } from "./positions.ts";
import { claimString, joined, wholeSection } from "./tables.ts";
import type { SymbolVersions } from "./versions.ts";

/** What symbol tables are read with. */
export interface SymbolContext {
  image: ElfImage;
  sources: readonly Source[];
  targets: Targets;
  names: Names;
  stubs: Stubs;
  positions: Positions;
  versions: SymbolVersions;
}

/** The parts of a symbol that the layout could change, as the form has them. */
interface SymbolDescription {
  name: string;
  size: number;
  value: string;
  /** It names bytes of its section. */
  isInside: boolean;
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
    for (const indices of image.sectionsOfType(SHT.SYMTAB_SHNDX)) indices.isRead = true;
    const isMeaning = symbols === image.dynsym || image.isRelocatable;
    builder.addTable(
      wholeSection(section, isMeaning ? undefined : "the symbol table differs"),
      rows,
    );
  }
}

/** clang's label for a block, jump table or constant has the function's number, as in `.LJTI7_0`. */
const FUNCTION_LABEL = /^\.L[A-Z]+\d+_/;

/** The COMDAT groups whose copies have other numbers in such labels. */
function renumberedGroups(sources: readonly Source[]): Set<string | undefined> {
  const first = new Map<string, string>();
  const groups = new Set<string | undefined>();
  for (const { object } of sources) {
    const labels = new Map<string, string[]>();
    for (let section = 0; section < object.file.sectionCount; section++) {
      const header = object.file.readSection(section);
      const group = object.groupOf(header);
      if (group === undefined) continue;
      for (const index of object.symbolsIn(header)) {
        const name = object.symbolName(index);
        if (FUNCTION_LABEL.test(name)) append(labels, group, name);
      }
    }
    for (const [group, names] of labels) {
      if (cached(first, group, () => names.join()) !== names.join()) groups.add(group);
    }
  }
  return groups;
}

/** The local symbols of `source` that name a place in the output. */
function placedLocals(source: Source): PlacedTarget[] {
  const { symbols, file } = source.object;
  const found: PlacedTarget[] = [];
  for (let index = 1; index < symbols.count; index++) {
    if (symbols.binding(index) !== STB.LOCAL || !symbols.isLabel(index)) continue;
    const [section, offset] = [symbols.section(index), symbols.value(index)];
    const placed = source.placed.get(section);
    if (placed) {
      found.push({ kind: "placed", placed, source, header: file.section(section), offset, index });
    }
  }
  return found;
}

class SymbolReader {
  #locals?: Map<number, PlacedTarget[]>;
  #fileNames?: Set<string>;
  #renumbered?: Set<string | undefined>;

  constructor(readonly symbols: SymbolTable, readonly context: SymbolContext) {}

  /** Undefined for a symbol whose presence depends on the layout. */
  row(index: number): string | undefined {
    const { symbols, context: { image, versions } } = this;
    const sectionIndex = symbols.section(index);
    const section = sectionIndex > 0 ? image.sections[sectionIndex] : undefined;
    const meaning = section && isBytecode(section) ? undefined : this.#meaning(index, section);
    if (!meaning) return undefined;
    const { name, size, value, isInside } = meaning;
    const version = symbols === image.dynsym ? versions.of(index) : "";
    const [binding, type] = [BINDINGS[symbols.binding(index)]!, TYPES[symbols.type(index)]!];
    // A symbol that is in no section's bytes is listed under whichever section is near.
    const home = section ? (isInside ? section.name : "defined") : constantName(SHN, sectionIndex);
    return joined(name + version, binding, type, symbols.other(index), size, home, value);
  }

  #meaning(index: number, section: OutputSection | undefined): SymbolDescription | undefined {
    const { symbols, context: { image, names } } = this;
    const name = image.symbolName(symbols, index);
    const size = symbols.size(index);
    const address = image.addressOf(symbols, index);
    const plain = (value: string | undefined, isInside = false) =>
      value === undefined ? undefined : { name, size, value, isInside };
    if (symbols.type(index) === STT.FILE) {
      return plain(this.#isFromInput(name) ? hex(address) : undefined);
    }
    if (symbols.type(index) === STT.SECTION) {
      return plain(plus("section", symbols.value(index) - (section?.header.address ?? 0)), true);
    }
    const isLocal = symbols.binding(index) === STB.LOCAL;
    const isThreadLocal = ((section?.header.flags ?? 0) & SHF.TLS) !== 0;
    const target = symbols.section(index) === SHN.UNDEF
      ? undefined
      : this.#definition(name, address, isLocal, isThreadLocal);
    if (!target) return plain(this.#linkerMade(index, name, address));
    if (target.kind !== "placed") return plain(names.target(target));
    // Linkers drop the local symbols of folded sections.
    return isLocal && target.placed.folded ? undefined : this.#inAtom(target, name, size);
  }

  #inAtom(target: PlacedTarget, name: string, size: number): SymbolDescription | undefined {
    const { names } = this.context;
    const { placed, offset, index, source: { object: { symbols }, isGenerated } } = target;
    const isPrivate = symbols.binding(index) === STB.LOCAL;
    if (isPrivate && names.isRedundant(placed)) return undefined;
    // Each file's compiler numbers the labels of its own copy.
    const isCopy = isPrivate && (placed.group !== undefined || names.anonymous.has(placed));
    const relaxedSize = placed.addressOf(offset + symbols.size(index)) - placed.addressOf(offset);
    return {
      name: isGenerated ? unnumbered(name) : isCopy ? this.#inCopy(name, placed.group) : name,
      size: size === relaxedSize ? symbols.size(index) : size,
      value: names.target(target),
      isInside: placed.size > 0,
    };
  }

  /** A local symbol's name, without what the compiler numbered by file. */
  #inCopy(name: string, group: string | undefined): string {
    const isRenumbered = FUNCTION_LABEL.test(name) &&
      (this.#renumbered ??= renumberedGroups(this.context.sources)).has(group);
    return name.replace(isRenumbered ? /\d+/g : /\d+$/, "");
  }

  /** The value of a symbol that no input section holds. Thunks and mapping symbols have none. */
  #linkerMade(index: number, name: string, address: number): string | undefined {
    const { symbols, context: { image, stubs, positions, targets } } = this;
    const sectionIndex = symbols.section(index);
    if (sectionIndex === SHN.COMMON || (sectionIndex === SHN.UNDEF && address === 0)) {
      return hex(address);
    }
    const symbol = unversioned(name);
    const isLocal = symbols.binding(index) === STB.LOCAL;
    const isCode = sectionIndex === SHN.UNDEF || image.sections[sectionIndex]?.isCode;
    if (isLocal && !targets.globals.isWanted(name) && (isCode || /^(\$|\.L)/.test(name))) {
      if (!image.placedAt(address) || symbols.size(index) === 0) return undefined;
    }
    if (isLocal && !targets.globals.isDefined(symbol)) {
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
  ): SymbolTarget | undefined {
    const { targets } = this.context;
    if (isLocal) {
      const here = (this.#locals ??= this.#indexLocals()).get(address) ?? [];
      const found = here.findIndex(({ source, index, header }) =>
        source.object.symbols.name(index) === name &&
        isThreadLocal === ((header.flags & SHF.TLS) !== 0)
      );
      if (found >= 0) return here.splice(found, 1)[0];
    }
    const symbol = targets.globals.find(unversioned(name));
    if (!symbol?.definitions.length) return undefined;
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
      for (const target of placedLocals(source)) {
        append(locals, target.placed.addressOf(target.offset), target);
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
