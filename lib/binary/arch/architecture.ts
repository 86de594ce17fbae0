/** What the algorithms need to know about a processor. Each architecture fills this in as a table. */
import type { ByteView } from "../bytes.ts";
import type { Field } from "./field.ts";
import type { StubInstruction } from "./stub.ts";

/** The quantity that a relocation takes from its symbol. */
export type Via =
  | "address"
  | "size"
  /** The symbol's distance from the thread pointer, that negated, or from its module's block. */
  | "tp"
  | "-tp"
  | "dtp"
  /** The address of a GOT slot that holds the symbol's address, or one of its TLS descriptions. */
  | "got"
  | "got.tp"
  | "got.-tp"
  | "got.gd"
  | "got.ld"
  | "got.desc"
  /** The GOT's own address, whatever the symbol. */
  | "got.base"
  /** The distance from the module's TLS block to the thread pointer, whatever the symbol. */
  | "tls.size"
  /** ARM: the symbol's distance from the static base, which is the start of its segment. */
  | "sb"
  /** ARM: the linker's code that calls a TLS descriptor, whatever the symbol. */
  | "trampoline";

/** What that quantity, plus the addend, is measured from. */
export type Base =
  | "zero"
  | "place"
  /** The place, rounded down to 4 bytes. */
  | "place4"
  /** Page of the target minus page of the place. */
  | "page"
  /** Page of the target minus the place. */
  | "page-place"
  | "got"
  | "got-page"
  | "gp";

/** The code around a relocation, before and after linking, in the byte order of instructions. */
export interface CodeSite {
  input: ByteView;
  inputAt: number;
  output: ByteView;
  outputAt: number;
}

/** One way in which a linker may have applied a relocation: as written, or in a relaxed form. */
export interface Reading {
  /** Absent if the linker left no value behind. */
  field?: Field;
  via: Via;
  base: Base;
  /** Names the form in the digest. Equivalent readings share a label, or have none. */
  label?: string;
  /** Whether the code looks as this reading needs. */
  when?: (site: CodeSite) => boolean;
  /** How far from the relocation's offset the field is. */
  shift?: number;
  /** Added to the addend. */
  bias?: number;
  /** A jump or call, which may go through a thunk. */
  branch?: boolean;
  /** ARM: the low address bit for the instruction set that a branch arrives in. */
  mode?: 0 | 1;
  /** ARM: how far ahead of a branch the program counter is. The addend makes up for it. */
  lookahead?: number;
  /** The next relocation was part of a sequence that the linker rewrote. */
  absorbsNext?: boolean;
  /**
   * If the encoding depends on the layout: how many bytes are reset to the input's after the check.
   */
  restores?: number;
  /** RISC-V: the symbol labels another relocation, whose value this one holds the low bits of. */
  paired?: boolean;
  /** With `paired`: the type of the relocation of the same label whose place the field is measured from. */
  placeOf?: number;
  /** Without a field: the linker only deletes the instruction for a TLS offset below this. */
  tlsLimit?: number;
  /** The linker left the addend out. */
  dropsAddend?: boolean;
}

export interface RelocationType {
  /** In full, as in `R_X86_64_PC32`. */
  name: string;
  /** The usual one first. Empty if the type patches nothing; absent if only its name is known. */
  readings?: readonly Reading[];
  /** The field of the first reading that has one. */
  field?: Field;
  /** RISC-V: several relocations at one offset add up to one value. */
  term?: "set" | "add" | "subtract";
  /** REL: the addend in an input's field, where that is not what the field reads as. */
  addend?: (held: number) => number;
}

/** The dynamic relocation types that the canonical form looks into. */
export interface DynamicTypes {
  relative: number;
  irelative: number;
  copy: number;
  /** What each TLS relocation puts in its slot. */
  tls: Readonly<Record<number, "module" | "dtp" | "tp" | "descriptor">>;
}

/** How many bytes an instruction or padding takes before and after relaxation. */
export interface Shrinkage {
  before: number;
  after: number;
}

export interface Architecture {
  name: string;
  relocations: ReadonlyMap<number, RelocationType>;
  dynamic: DynamicTypes;
  /** The instructions that PLT entries and thunks are made of. */
  stubs: readonly StubInstruction[];
  /** Instructions that linkers and assemblers pad code with, as stored. */
  fillers: readonly Uint8Array[];
  /** The low bit of a code address selects the instruction set. */
  hasThumb?: boolean;
  /** The thread pointer's distance from the start of the TLS block. */
  threadPointer(size: number, alignment: number): number;
  /** Subtracted from every offset into a module's TLS block. */
  dtpBias?: number;
  /** A TLS descriptor has its argument in its first word, and its function in the second. */
  hasArgumentFirst?: boolean;
  /** The symbol that `gp` readings are measured from. */
  globalPointer?: string;
  /** The GOT starts at the first of these sections, unless a symbol gives its address. */
  gotSections: readonly string[];
  /** Follows the references between the functions of one section. */
  scanner?: CodeScanner;
  /** Without a scanner: the size of the instruction at `at`, and how far from itself it points. */
  reach?(code: ByteView, at: number, mode: number): { size: number; distance?: number };
  /** Whether instructions are little-endian in a big-endian file with these header flags. */
  hasLittleEndianCode?(flags: number): boolean;
  /** If relaxation deletes bytes: the size of the code under one relocation, before and after. */
  shrinkage?(type: number, addend: number, site: CodeSite, address: number): Shrinkage | undefined;
  /** The instructions of a section that the linker moved out to a veneer, to avoid an erratum. */
  displaced?(input: ByteView, output: ByteView, address: number): Displaced[];
}

/** Just enough decoding to follow references that the assembler resolved itself. */
export interface CodeScanner {
  /** The size of the place-relative operand that may start at `at`; 0 if there is none. */
  operandAt(code: Uint8Array, at: number): 0 | 1 | 4;
  /** How many bytes of its instruction are left at a place-relative field. */
  remainderAt(code: Uint8Array, at: number): number;
}

/** An instruction at `offset` that now runs at `veneer`, followed by a jump back. */
export interface Displaced {
  offset: number;
  veneer: number;
}

/** Shorthand for a row's readings. */
export function reading(
  field: Field | undefined,
  via: Via,
  base: Base,
  options: Partial<Reading> = {},
): Reading {
  return { field, via, base, ...options };
}

/** A type's number, its name without the prefix, and what is known of it. */
export type RelocationRow = readonly [
  type: number,
  name: string,
  readings?: readonly Reading[],
  extra?: Pick<RelocationType, "term" | "addend">,
];

/** Builds {@link Architecture.relocations}. */
export function relocationTypes(
  prefix: string,
  rows: readonly RelocationRow[],
): Map<number, RelocationType> {
  return new Map(
    rows.map((
      [type, name, readings, extra],
    ) => [type, {
      name: prefix + name,
      readings,
      field: readings?.find((each) => each.field)?.field,
      term: extra?.term,
      addend: extra?.addend,
    }]),
  );
}

/** `value` rounded up to a multiple of `alignment`. */
export function alignUp(value: number, alignment: number): number {
  return alignment > 1 ? Math.ceil(value / alignment) * alignment : value;
}

/** Byte strings from their hex digits. */
export function fromHex(...strings: string[]): Uint8Array[] {
  return strings.map((digits) => Uint8Array.fromHex(digits));
}
