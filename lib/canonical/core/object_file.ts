/** An input object as every format presents it to the core. */

/** A symbol that an object defines in one of its sections. */
export interface ObjectSymbol {
  name: string;
  section: ObjectSection;
  offset: number;
  /** 0 if the object does not say. */
  size: number;
  binding: "local" | "global" | "weak";
}

/** A field of an input section that the linker fills. */
export interface ObjectField {
  offset: number;
  size: number;
  /** As in `R_X86_64_PC32`. */
  type: string;
  /** The global symbol that it names, if it names one. */
  symbol?: string;
  addend: number;
  /** The place that it points to, if it names a local symbol or a section. */
  local?: { section: ObjectSection; offset: number };
}

export interface ObjectSection {
  name: string;
  size: number;
  isCode: boolean;
  /** Whether the program can change its content. */
  isWritable: boolean;
  /** The COMDAT group that it belongs to. */
  group?: string;
  /** The size of each constant or character, where the linker may share them between files. */
  merged?: { entrySize: number; isStrings: boolean };
  /** Empty for zero-filled memory. */
  bytes(): Uint8Array;
  /** Sorted by offset. */
  symbols(): readonly ObjectSymbol[];
  /** Sorted by offset. */
  fields(): readonly ObjectField[];
}

export interface ObjectFile {
  /** The sections that would be loaded. */
  sections(): readonly ObjectSection[];
  /** The symbols that other objects can refer to. */
  globals(): readonly ObjectSymbol[];
}

/** An object that the linker took. */
export interface LinkedObject {
  /** As the linker spells it: a path, or `archive(member)`. */
  spelled: string;
  bytes: Uint8Array;
  isMember: boolean;
  read(): ObjectFile;
}
