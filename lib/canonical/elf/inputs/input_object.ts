/** An input object file, parsed once for all the links that use it. */
import {
  ElfFile,
  type ElfSection,
  EM,
  ET,
  isElf,
  isRelocationTable,
  mayHoldRelocations,
  readGroup,
  RelocationTable,
  SHF,
  SHT,
  STB,
  STT,
  SymbolTable,
  uncompressedName,
} from "../../../binary/elf/mod.ts";
import { append, cached } from "../../maps.ts";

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

export class InputObject {
  /** The indices of its symbols that are not local. */
  readonly globals: number[] = [];
  readonly #byName = new Map<string, ElfSection[]>();
  /** By section index: the index of its relocations, and its COMDAT signature. */
  readonly #relocations: Uint32Array;
  readonly #groups: (string | undefined)[];
  readonly #names: (string | undefined)[];
  readonly #unknownRelocations = new Map<number, ElfSection>();
  readonly #ranks = new Map<ElfSection, number>();
  #symbolsBySection?: Map<number, number[]>;

  private constructor(readonly file: ElfFile, readonly symbols: SymbolTable) {
    this.#names = new Array(symbols.count);
    this.#relocations = new Uint32Array(file.sections.length);
    this.#groups = new Array(file.sections.length);
    for (const section of file.sections) {
      if (mayHoldRelocations(file, section)) this.#unknownRelocations.set(section.info, section);
      if (isRelocationTable(section)) this.#relocations[section.info] = section.index;
      else if (section.type === SHT.GROUP) {
        const { flags, members, signature } = readGroup(symbols, section);
        for (const member of flags & 1 ? members : []) {
          if (member < file.sections.length) this.#groups[member] = signature;
        }
      } else {
        const { name, index } = section;
        if (name.startsWith(".gnu.linkonce.")) this.#groups[index] = name;
        append(this.#byName, uncompressedName(name), section);
      }
    }
    for (let i = 1; i < symbols.count; i++) {
      if (symbols.binding(i) !== STB.LOCAL) this.globals.push(i);
    }
  }

  /** Undefined if `bytes` are not a relocatable ELF file. */
  static parse(bytes: Uint8Array): InputObject | undefined {
    if (!isElf(bytes)) return undefined;
    const known = parsed.get(bytes);
    if (known) return known;
    const file = new ElfFile(bytes);
    if (file.type !== ET.REL || file.sections.length === 0) return undefined;
    const symbols = SymbolTable.of(file) ?? new SymbolTable(file, { ...file.section(0), link: 0 });
    return cached(parsed, bytes, () => new InputObject(file, symbols));
  }

  /** Whether a compiler made it. `strip -g` removes the file symbol, but not clang's table. */
  get isCompiled(): boolean {
    return this.symbols.type(1) === STT.FILE || this.#byName.has(".llvm_addrsig");
  }

  sectionsNamed(name: string): readonly ElfSection[] {
    return this.#byName.get(uncompressedName(name)) ?? [];
  }

  relocationsOf(section: ElfSection): RelocationTable | undefined {
    const index = this.#relocations[section.index];
    return index ? new RelocationTable(this.file, this.file.section(index)) : undefined;
  }

  /** A section of unknown type that may hold relocations of `section`. */
  unknownRelocationsOf(section: ElfSection): ElfSection | undefined {
    return this.#unknownRelocations.get(section.index);
  }

  /** The signature under which the linker keeps only one copy of `section`. */
  groupOf(section: ElfSection): string | undefined {
    return this.#groups[section.index];
  }

  /** How many earlier sections have the same name and group. */
  rankOf(section: ElfSection): number {
    const namesakes = this.sectionsNamed(section.name);
    if (namesakes.length < 2) return 0;
    if (!this.#ranks.has(section)) {
      for (const same of Map.groupBy(namesakes, (each) => this.groupOf(each)).values()) {
        same.forEach((each, rank) => this.#ranks.set(each, rank));
      }
    }
    return this.#ranks.get(section) ?? 0;
  }

  /** The name of a symbol, decoded once. */
  symbolName(index: number): string {
    return this.#names[index] ??= this.symbols.name(index);
  }

  /** Where a symbol starts in its section, without the bit that marks Thumb code. */
  startOf(index: number): number {
    const value = this.symbols.value(index);
    const isThumb = this.file.machine === EM.ARM && this.symbols.type(index) === STT.FUNC;
    return isThumb ? value - value % 2 : value;
  }

  /** The named symbols that `section` defines. */
  symbolsIn(section: ElfSection): readonly number[] {
    if (!this.#symbolsBySection) {
      this.#symbolsBySection = new Map();
      for (let i = 1; i < this.symbols.count; i++) {
        if (this.symbols.isLabel(i)) append(this.#symbolsBySection, this.symbols.section(i), i);
      }
    }
    return this.#symbolsBySection.get(section.index) ?? [];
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
}
