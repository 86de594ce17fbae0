/** The format-neutral view of a file, which every reader produces. */

export type Format = "elf" | "pe" | "coff" | "macho" | "fat" | "wasm" | "ar" | "raw";

/** A run of bytes in a file. */
export interface Range {
  /** From the start of the file. */
  offset: number;
  /** In bytes. */
  size: number;
}

/** A section. `offset` and `size` give the bytes that it takes in the file. */
export interface Section extends Range {
  name: string;
  /** Where it is loaded; 0 if it is not. */
  address: number;
  /** Its size when loaded or decompressed. */
  memorySize: number;
  kind: "code" | "data" | "zero" | "debug" | "metadata";
  /** Type and flags in the format's own words, for comparing and showing. */
  attributes: string;
  writable?: boolean;
  /** Its content, decompressed if need be. */
  data(): Uint8Array;
}

export interface BinarySymbol {
  name: string;
  /** Index into {@link Binary.sections}; -1 if undefined or absolute. */
  section: number;
  /** Distance from the start of the section. */
  offset: number;
  /** 0 if the format does not say. */
  size: number;
  kind: "function" | "data" | "file" | "other";
  binding: "local" | "global" | "weak";
  /** The source file that a local symbol is listed under. */
  file?: string;
  /** Whatever else the format says of it, such as its visibility or version, for comparing. */
  attributes?: string;
}

/** A relocation that the file itself holds: static in an object, dynamic in an image. */
export interface Relocation {
  /** Index into {@link Binary.sections} of the section that it patches. */
  section: number;
  /** Distance from the start of that section. */
  offset: number;
  /** Bytes that it patches. */
  size: number;
  /** As in `R_X86_64_RELATIVE`. */
  type: string;
  symbol?: string;
  /** Where `symbol` is defined, if this file defines it. */
  target?: { section: number; offset: number };
  addend: number;
}

/** A header field or table record whose meaning the reader knows. */
export interface Field extends Range {
  /** The same in two builds of one file, as in `COFF header TimeDateStamp`. */
  name: string;
  /** Its value as a person reads it. */
  value: string;
  /**
   * `checksum`: computed from the rest of the file, like a build id. `layout`: an offset, address,
   * size or count that follows from where things are. The others say what the value is.
   */
  role: "checksum" | "layout" | "time" | "path" | "owner" | "mode" | "id" | "other";
}

/** A file inside a container: an archive member, or one architecture of a fat file. */
export interface Member extends Range {
  name: string;
  /** Absent in a thin archive, which only names its members. */
  bytes?: Uint8Array;
}

/** One file. The tables are read on first use, and throw `FormatError` if they are damaged. */
export interface Binary {
  format: Format;
  /** As in `x86-64`; empty if the format has none. */
  architecture: string;
  littleEndian: boolean;
  wordSize: 4 | 8;
  /**
   * `object`: not linked yet. `fixed`: an image for one address. `movable`: an image whose absolute
   * addresses are all among its relocations.
   */
  linkage?: "object" | "fixed" | "movable";
  bytes: Uint8Array;
  sections: Section[];
  members: Member[];
  symbols(): BinarySymbol[];
  relocations(): Relocation[];
  fields(): Field[];
  /** Why a file that looked like a known format is read as `raw`. */
  damage?: string;
}
