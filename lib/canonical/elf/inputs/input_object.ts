/** An input object file, parsed once for all the links that use it. */
import { FormatError } from "../../../binary/bytes.ts";
import {
  ElfFile,
  type ElfSection,
  EM,
  ET,
  groupMembers,
  groupSignature,
  isElf,
  isRelocationTable,
  mayHoldRelocations,
  RelocationTable,
  SHF,
  SHT,
  STB,
  STT,
  SymbolTable,
  uncompressedName,
} from "../../../binary/elf/mod.ts";
import { HashIndex, hashText, NONE } from "../../hash_index.ts";
import { cached } from "../../maps.ts";

const SHT_ATTRIBUTES = 0x70000003;
const REBUILT_TYPES = new Set<number>([
  SHT.NULL,
  SHT.SYMTAB,
  SHT.STRTAB,
  SHT.REL,
  SHT.RELA,
  SHT.CREL,
  SHT.GROUP,
  SHT_ATTRIBUTES,
]);
const REBUILT_NAMES = /^\.(eh_frame|sframe|note\.gnu\.property|ARM\.exidx.*)$/;

const parsed = new WeakMap<Uint8Array, InputObject>();

/** In the table of groups: the section is in none, or is one by its `.gnu.linkonce` name. */
const NO_GROUP = -1;
const LINK_ONCE = -2;

/** It keeps what it knows of sections in arrays by their index, since a link drops most of them. */
export class InputObject {
  /** The indices of its symbols that are not local. */
  readonly globals: number[] = [];
  /** The sections whose strings or constants the linker may share with other files. */
  readonly mergeable: ElfSection[];
  readonly #byName: HashIndex;
  readonly #namesakes = new Map<string, ElfSection[]>();
  /** By section: the index of its relocations. */
  readonly #relocations: Uint32Array;
  /** By section: the symbol that gives its COMDAT signature. */
  readonly #groups: Int32Array;
  /** By section: 1 if it is not empty, and {@link isCopied}. */
  readonly #hasCopiedBytes: Uint8Array;
  readonly #ranks = new Map<number, number>();
  readonly #unknownRelocations = new Map<number, ElfSection>();
  /** Each section's first named symbol, and each such symbol's next; 0 at the end. */
  readonly #firstSymbol: Uint32Array;
  readonly #nextSymbol: Uint32Array;

  private constructor(readonly file: ElfFile, readonly symbols: SymbolTable) {
    const count = file.sectionCount;
    this.#byName = new HashIndex(count);
    this.#relocations = new Uint32Array(count);
    this.#groups = new Int32Array(count).fill(NO_GROUP);
    this.#hasCopiedBytes = new Uint8Array(count);
    const sections: ElfSection[] = [];
    for (let i = 0; i < count; i++) {
      const section = file.readSection(i);
      if (mayHoldRelocations(file, section)) this.#unknownRelocations.set(section.info, section);
      if (isRelocationTable(section)) this.#relocations[section.info] = i;
      else if (section.type === SHT.GROUP) this.#addGroup(section);
      else sections.push(this.#addNamed(section));
    }
    for (const section of sections) {
      this.#hasCopiedBytes[section.index] = Number(section.size > 0 && this.isCopied(section));
    }
    this.mergeable = sections.filter((each) => this.isMergeable(each)).map(({ index }) =>
      file.section(index)
    );

    this.#firstSymbol = new Uint32Array(count);
    this.#nextSymbol = new Uint32Array(symbols.count);
    this.#indexSymbols();
  }

  /** Undefined if `bytes` are not a relocatable ELF file. */
  static parse(bytes: Uint8Array): InputObject | undefined {
    if (!isElf(bytes)) return undefined;
    const known = parsed.get(bytes);
    if (known) return known;
    const file = new ElfFile(bytes);
    if (file.type !== ET.REL || file.sectionCount === 0) return undefined;
    const symbols = SymbolTable.of(file) ?? new SymbolTable(file, { ...file.section(0), link: 0 });
    return cached(parsed, bytes, () => new InputObject(file, symbols));
  }

  /** Whether a compiler made it. `strip -g` removes the file symbol, but not the compiler's tables. */
  get isCompiled(): boolean {
    return this.symbols.type(1) === STT.FILE ||
      [".llvm_addrsig", ".eh_frame"].some((name) => this.sectionsNamed(name).length > 0);
  }

  sectionsNamed(name: string): readonly ElfSection[] {
    const plain = uncompressedName(name);
    const last = this.#byName.first(hashText(plain));
    if (last === NONE) return [];
    if (this.#byName.next(last) === NONE) return this.#withName(plain, last);
    return cached(this.#namesakes, plain, () => this.#withName(plain, last));
  }

  relocationsOf(section: ElfSection): RelocationTable | undefined {
    const index = this.#relocations[section.index];
    return index ? new RelocationTable(this.file, this.file.readSection(index)) : undefined;
  }

  /** A section of unknown type that may hold relocations of `section`. */
  unknownRelocationsOf(section: ElfSection): ElfSection | undefined {
    return this.#unknownRelocations.get(section.index);
  }

  /** The signature under which the linker keeps only one copy of `section`. */
  groupOf(section: ElfSection): string | undefined {
    const symbol = this.#groups[section.index] ?? NO_GROUP;
    if (symbol === NO_GROUP) return undefined;
    return symbol === LINK_ONCE ? section.name : groupSignature(this.symbols, symbol);
  }

  isInGroup(section: ElfSection): boolean {
    return (this.#groups[section.index] ?? NO_GROUP) !== NO_GROUP;
  }

  /** How many earlier sections have the same name and group. */
  rankOf(section: ElfSection): number {
    const { index } = section;
    const isOnly = this.#byName.first(this.#byName.hashOf(index)) === index &&
      this.#byName.next(index) === NONE;
    if (isOnly) return 0;
    if (!this.#ranks.has(index)) {
      const namesakes = this.sectionsNamed(section.name);
      for (const same of Map.groupBy(namesakes, (each) => this.groupOf(each)).values()) {
        same.forEach((each, rank) => this.#ranks.set(each.index, rank));
      }
    }
    return this.#ranks.get(index) ?? 0;
  }

  symbolName(index: number): string {
    return this.symbols.name(index);
  }

  /** Where a symbol starts in its section, without the bit that marks Thumb code. */
  startOf(index: number): number {
    const value = this.symbols.value(index);
    const isThumb = this.file.machine === EM.ARM && this.symbols.type(index) === STT.FUNC;
    return isThumb ? value - value % 2 : value;
  }

  /** The named symbols that `section` defines. */
  symbolsIn(section: ElfSection): readonly number[] {
    const found: number[] = [];
    for (let i = this.#firstSymbol[section.index]; i; i = this.#nextSymbol[i]) found.push(i);
    return found;
  }

  /** Whether the linker may share the section's strings or constants with other files. */
  isMergeable(section: ElfSection): boolean {
    return (section.flags & SHF.MERGE) !== 0 && section.entrySize > 0 &&
      section.type === SHT.PROGBITS && !this.#relocations[section.index] &&
      !this.#unknownRelocations.has(section.index);
  }

  /** Whether the linker copies the section whole, and does not take it apart. */
  isCopied(section: ElfSection): boolean {
    return !REBUILT_TYPES.has(section.type) && !this.isMergeable(section) &&
      !REBUILT_NAMES.test(section.name);
  }

  /** Whether the section with this index is not empty, and {@link isCopied}. */
  hasCopiedBytes(index: number): boolean {
    return this.#hasCopiedBytes[index] === 1;
  }

  #indexSymbols(): void {
    const { symbols } = this;
    for (let i = symbols.count - 1; i > 0; i--) {
      if (symbols.binding(i) !== STB.LOCAL) this.globals.push(i);
      if (!symbols.isLabel(i)) continue;
      const section = symbols.section(i);
      this.#nextSymbol[i] = this.#firstSymbol[section] ?? 0;
      this.#firstSymbol[section] = i;
    }
    this.globals.reverse();
  }

  #addGroup(section: ElfSection): void {
    const { flags, members } = groupMembers(this.file, section);
    if (section.info >= this.symbols.count) {
      throw new FormatError(
        `Cannot find symbol ${section.info}, which names group ${section.index}`,
      );
    }
    if (flags & 1) { for (const member of members) this.#groups[member] = section.info; }
  }

  #addNamed(section: ElfSection): ElfSection {
    const { name, index } = section;
    if (name.startsWith(".gnu.linkonce.")) this.#groups[index] = LINK_ONCE;
    this.#byName.add(index, hashText(uncompressedName(name)));
    return section;
  }

  /** The sections called `name`, where `last` is the last section whose name has that hash. */
  #withName(name: string, last: number): ElfSection[] {
    const found: ElfSection[] = [];
    for (let index = last; index !== NONE; index = this.#byName.next(index)) {
      const section = this.file.section(index);
      if (uncompressedName(section.name) === name) found.push(section);
    }
    return found.reverse();
  }
}
