/** Presents an ELF object to the core. Each section is read on first use. */
import { type Architecture, architectureOf, relocationName } from "../../../binary/arch/mod.ts";
import { type ElfSection, SHF, SHN, STB, STT } from "../../../binary/elf/mod.ts";
import { lazy } from "../../../binary/read.ts";
import { functionReader } from "../../core/code/mod.ts";
import type {
  LinkedObject,
  ObjectField,
  ObjectFile,
  ObjectFunction,
  ObjectSection,
  ObjectSymbol,
} from "../../core/object_file.ts";
import type { InputFile } from "../../core/input_files.ts";
import { storedAddend } from "../fields/fields.ts";
import { unversioned } from "../fields/linker_symbols.ts";
import { codeView } from "../output_section.ts";
import { codeSection } from "./code_section.ts";
import { InputObject } from "./input_object.ts";
import type { Source } from "./placed.ts";
import { isConstant } from "./section_kinds.ts";

/** Whatever the core reads of the object is kept only as long as the result is. */
export function linkedObject({ object, file, spelled }: Source, arch: Architecture): LinkedObject {
  const { bytes, isMember } = file;
  return { spelled, bytes, isMember, read: lazy(() => new ElfObjectFile(object, arch)) };
}

/** Undefined unless `file` is an ELF object of a known architecture. */
export function readElfObject(
  { bytes, isMember }: InputFile,
  spelled: string,
): LinkedObject | undefined {
  const object = InputObject.parse(bytes);
  const arch = object && architectureOf(object.file.machine);
  return arch && { spelled, bytes, isMember, read: lazy(() => new ElfObjectFile(object!, arch)) };
}

export class ElfObjectFile implements ObjectFile {
  readonly #sections: (ElfObjectSection | undefined)[];

  constructor(readonly object: InputObject, readonly arch: Architecture) {
    this.#sections = new Array(object.file.sectionCount);
  }

  sections(): ObjectSection[] {
    const { file } = this.object;
    const loaded: ObjectSection[] = [];
    for (let index = 0; index < file.sectionCount; index++) {
      if (file.flagsAt(index) & SHF.ALLOC) loaded.push(this.#sectionAt(index));
    }
    return loaded;
  }

  globals(): ObjectSymbol[] {
    return this.object.globals.flatMap((index) => {
      const home = this.homeOf(index);
      return home ? symbolOf(this.object, index, home) : [];
    });
  }

  values(): [string, string][] {
    const { object, object: { symbols } } = this;
    return object.globals.flatMap((index): [string, string][] => {
      const home = symbols.section(index);
      if (home >= 0 || (home === SHN.ABS && symbols.binding(index) !== STB.WEAK)) return [];
      const value = home === SHN.ABS
        ? `absolute ${symbols.value(index)}`
        : `common ${symbols.size(index)}`;
      return [[unversioned(object.symbolName(index)), value]];
    });
  }

  section(header: ElfSection): ObjectSection {
    return this.#sections[header.index] ??= new ElfObjectSection(this, header);
  }

  /** The section that defines a symbol. */
  homeOf(symbol: number): ObjectSection | undefined {
    const { file, symbols } = this.object;
    const index = symbols.section(symbol);
    return index > 0 && index < file.sectionCount ? this.#sectionAt(index) : undefined;
  }

  /** Frees what was decoded of its sections. It is decoded again if it is needed. */
  release(): void {
    for (const section of this.#sections) section?.release();
  }

  #sectionAt(index: number): ObjectSection {
    return this.#sections[index] ?? this.section(this.object.file.readSection(index));
  }
}

function symbolOf(object: InputObject, index: number, section: ObjectSection): ObjectSymbol {
  const binding = object.symbols.binding(index);
  return {
    name: unversioned(object.symbolName(index)),
    section,
    offset: object.startOf(index),
    size: object.symbols.size(index),
    isIfunc: object.symbols.type(index) === STT.GNU_IFUNC,
    binding: binding === STB.LOCAL ? "local" : binding === STB.WEAK ? "weak" : "global",
  };
}

class ElfObjectSection implements ObjectSection {
  readonly index: number;
  readonly name: string;
  readonly size: number;
  readonly isCode: boolean;
  readonly isWritable: boolean;
  readonly isForTools: boolean;
  readonly group?: string;
  readonly merged?: ObjectSection["merged"];
  readonly #file: ElfObjectFile;
  readonly #header: ElfSection;
  #symbols?: ObjectSymbol[];
  #fields?: ObjectField[];
  #functionAt?: ObjectSection["functionAt"];

  constructor(file: ElfObjectFile, header: ElfSection) {
    const { object } = this.#file = file;
    this.#header = header;
    this.index = header.index;
    this.name = header.name;
    this.size = object.file.sizeOf(header);
    this.isCode = (header.flags & SHF.EXECINSTR) !== 0;
    this.isWritable = !isConstant({ header });
    this.isForTools = (header.flags & SHF.ALLOC) === 0;
    this.group = object.groupOf(header);
    this.merged = object.isMergeable(header)
      ? { entrySize: header.entrySize, isStrings: (header.flags & SHF.STRINGS) !== 0 }
      : undefined;
  }

  bytes(): Uint8Array {
    return this.#file.object.file.contents(this.#header).bytes;
  }

  symbols(): readonly ObjectSymbol[] {
    const { object } = this.#file;
    return this.#symbols ??= object.symbolsIn(this.#header)
      .map((index) => symbolOf(object, index, this)).sort((a, b) => a.offset - b.offset);
  }

  fields(): readonly ObjectField[] {
    return this.#fields ??= this.#readFields();
  }

  functionAt(offset: number): ObjectFunction | undefined {
    if (!this.isCode) return undefined;
    const file = this.#file;
    this.#functionAt ??= functionReader(() =>
      codeSection(file.object, file.arch, this.#header, file)
    );
    return this.#functionAt(offset);
  }

  release(): void {
    this.#fields = this.#functionAt = undefined;
  }

  #readFields(): ObjectField[] {
    const header = this.#header;
    const { arch, object } = this.#file;
    const { file, symbols } = object;
    const table = object.relocationsOf(header);
    const data = file.contents(header);
    const fields: ObjectField[] = [];
    for (let i = 0; table && i < table.count; i++) {
      const [offset, index] = [table.offset(i), table.symbol(i)];
      const type = arch.relocations.get(table.type(i));
      if (type?.readings?.length === 0) continue;
      const encoding = type?.field;
      const view = encoding?.isInstruction ? codeView(file, arch, data) : data;
      const addend = table.hasAddends || !encoding
        ? table.addend(i)
        : storedAddend(type, encoding, view, offset);
      const name = relocationName(arch, table.type(i));
      const field: ObjectField = { offset, size: encoding?.size ?? 0, type: name, addend };
      const isGlobal = symbols.binding(index) !== STB.LOCAL;
      const home = isGlobal ? undefined : this.#file.homeOf(index);
      if (isGlobal) {
        field.symbol = unversioned(object.symbolName(index));
      } else if (home) {
        const isOperand = type?.readings?.[0]?.base === "place" && header.flags & SHF.EXECINSTR;
        const remainder = isOperand ? arch.scanner?.remainderAt(data.bytes, offset) ?? 0 : 0;
        const distance = symbols.type(index) === STT.SECTION ? addend + remainder : 0;
        field.local = { section: home, offset: object.startOf(index) + distance };
        field.addend -= distance;
      }
      fields.push(field);
    }
    return fields.sort((a, b) => a.offset - b.offset);
  }
}
