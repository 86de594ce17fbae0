/** An input object as every format presents it to the core. */

/** A symbol that an object defines in one of its sections. */
export interface ObjectSymbol {
  name: string;
  section: ObjectSection;
  offset: number;
  /** 0 if the object does not say. */
  size: number;
  binding: "local" | "global" | "weak";
  /** It names a resolver, and a call of it goes to the function that the resolver returns. */
  isIfunc?: boolean;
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
  /** Its place among the sections of the file, as `readBinary` lists them. */
  index: number;
  name: string;
  size: number;
  isCode: boolean;
  /** Whether the program can change its content. */
  isWritable: boolean;
  /** Set for a section that is never loaded, such as the map of source lines for coverage. */
  isForTools?: boolean;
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
  /** The function that holds `offset`, analysed on first use. Undefined outside code. */
  functionAt(offset: number): ObjectFunction | undefined;
}

/** One use that a function makes of a symbol or a place. A relocation may have several. */
export interface CodeReference {
  /** Of the relocation, or of the instruction where the assembler resolved the reference. */
  offset: number;
  /** The relocation's type; empty where there is no relocation. */
  type: string;
  /** The global symbol. For a slot of the GOT, `.refptr.x` or `__imp_x`, the one that it holds. */
  symbol?: string;
  /** The distance from `symbol` to the byte that is used; 0 with `local`. */
  addend: number;
  /** The byte that is used. A section anchor also leads to global variables in this way. */
  local?: { section: ObjectSection; offset: number };
  /** `call` includes jumps. With `address`, the address escapes, so anything may be done with it. */
  use: "call" | "read" | "write" | "address";
  /** The offsets of the instructions that make this use; -1 where that is not known. */
  usedAt: number[];
  /** The address is in the place of this argument, from 0, at a call that may take fewer. */
  passedTo?: { call: CodeReference; argument: number };
  /** The address is in a result register on return, which means nothing if there is no result. */
  isReturned?: boolean;
}

/** An instruction, split into its constants and the rest. */
export interface CodeInstruction {
  offset: number;
  size: number;
  /** Its bytes in hex, with the bits of `operands` cleared. */
  shape: string;
  /** `stack` is an offset from the stack or frame pointer, and `distance` one from the code. */
  operands: { kind: "immediate" | "displacement" | "stack" | "distance"; value: number }[];
}

/** What the instructions of one function do. */
export interface ObjectFunction {
  start: number;
  /** Without a symbol that has a size, the next symbol or the end of the section. */
  end: number;
  symbol?: ObjectSymbol;
  references: readonly CodeReference[];
  /** The offsets of calls and tail calls whose target is not known. */
  indirectCalls: readonly number[];
  /** The offsets of stores that may go elsewhere than to the stack or to one of `references`. */
  pointerStores: readonly number[];
  /** Tells the instructions that run only on the branch that holds the one at `offset`. */
  onlyWith(offset: number): (other: number) => boolean;
  /** The offsets of system calls. */
  systemCalls: readonly number[];
  /** The names of its instructions that write a control register or port. */
  controlWrites: ReadonlySet<string>;
  /** Whether control can run off the end. A final call, trap or system call does not count. */
  fallsThrough: boolean;
  /** False if decoding failed. Every relocation is then listed, but anything else may be missing. */
  isComplete: boolean;
  /** The extensions of the instruction set that it needs, such as `avx2` or `lse`. */
  extensions: ReadonlySet<string>;
  /** Without literal pools and jump tables. Decodes them anew. */
  instructions(): CodeInstruction[];
}

export interface ObjectFile {
  /** The sections that would be loaded. */
  sections(): readonly ObjectSection[];
  /** The symbols that other objects can refer to. */
  globals(): readonly ObjectSymbol[];
  /** Its weak absolute and its common symbols, each with what it is, as in `common 8`. */
  values(): [name: string, value: string][];
}

/** An object that the linker took. */
export interface LinkedObject {
  /** As the linker spells it: a path, or `archive(member)`. */
  spelled: string;
  bytes: Uint8Array;
  isMember: boolean;
  read(): ObjectFile;
}
