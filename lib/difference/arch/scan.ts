/** The interface of the scanners, which find the fields of machine code that hold addresses. */

/**
 * A field that holds, or may hold, all or part of an address. This is a class to save memory: among
 * object literals, one NaN makes V8 box that property in all of them, and there are millions.
 */
export class Reference {
  /** If two instructions build the address: whether this is the first, and the part that it adds. */
  half?: { first: boolean; value: number };
  /** For a relocation that goes by name: the symbol, with its addend. */
  symbol?: string;

  constructor(
    /** The address of the field. */
    readonly at: number,
    readonly size: number,
    /** The address that it refers to; NaN if that is not known. */
    public target: number,
    /**
     * `relocated`: the file says that it is an address. `decoded`: the instruction says so.
     * `guessed`: its value looks like one.
     */
    public evidence: "relocated" | "decoded" | "guessed",
    /** The relocation type, or the kind of instruction. */
    readonly type: string,
  ) {}
}

/** The base addresses that code adds offsets to. Those that a file lacks are NaN. */
export interface Bases {
  /** The global offset table. */
  got: number;
  /** RISC-V's global pointer. */
  globalPointer: number;
  /** The block of thread-local variables, with its end rounded up to its alignment. */
  tlsStart: number;
  tlsEnd: number;
  /** The load address of the block's end. `tlsStart` and `tlsEnd` are synthetic addresses. */
  threadPointer: number;
}

/** One section of code. Offsets count from its start. */
export interface Scan extends Bases {
  bytes: Uint8Array;
  view: DataView;
  address: number;
  /** Whether an absolute address can occur without a relocation. */
  fixed: boolean;
  /** Whether the linker wrote this code, as in `.plt`, where entries hold their own number. */
  stubs: boolean;
  isMapped(address: number): boolean;
  /** Whether mapping symbols mark `offset` as data; undefined if the file has none. */
  isData(offset: number): boolean | undefined;
  /** Whether mapping symbols mark `offset` as Thumb or as ARM code; undefined if as neither. */
  isThumb?(offset: number): boolean | undefined;
  /** Records a reference, whose address is in `bits` of the little-endian field; default: all. */
  add(reference: Reference, bits?: number): void;
  /** Leaves a field out of the comparison. */
  ignore(offset: number, size: number): void;
  /** Notes that no code falls through to `offset`, so another function may start there. */
  breakAt(offset: number): void;
}

/** A range of code. If it is exactly one function, jumps within it are not recorded. */
export interface CodeRange {
  start: number;
  end: number;
  isFunction: boolean;
}

/** How to read the code of one architecture. */
export interface InstructionSet {
  scan(scan: Scan, range: CodeRange): void;
  /** How many of the bytes from `offset` on are one instruction that only pads; 0 if none. */
  padding(bytes: Uint8Array, offset: number): number;
  /** Instructions start at multiples of this. */
  alignment: number;
  /** The address bits that select an instruction set, and no byte. */
  modeBits?: number;
  /** How far the thread pointer is in front of the thread-local block. */
  threadPointerGap?: number;
  /** The value that the start-up code in `code`, at `address`, gives the global pointer. */
  findGlobalPointer?(code: Uint8Array, address: number): number | undefined;
  /** For an architecture with linker relaxation: `code` without what relaxation can change. */
  withoutRelaxable?(code: Uint8Array): string;
}

/** Records a call or jump, unless it stays inside its function or leaves the file. */
export function addBranch(
  scan: Scan,
  range: CodeRange,
  offset: number,
  size: number,
  target: number,
  bits?: number,
): void {
  const relative = target - scan.address;
  if (range.isFunction && relative >= range.start && relative < range.end) return;
  // An undefined weak function has the address 0.
  if (target !== 0 && !scan.isMapped(target)) return;
  scan.add(new Reference(scan.address + offset, size, target, "decoded", "branch"), bits);
}

/** Records a guess that a field refers to `target`, if that is in the file. Says whether it did. */
export function addGuess(
  scan: Pick<Scan, "address" | "isMapped" | "add">,
  offset: number,
  size: number,
  target: number,
  type: "address" | "offset" | "case" = "address",
): boolean {
  if (!scan.isMapped(target)) return false;
  scan.add(new Reference(scan.address + offset, size, target, "guessed", type));
  return true;
}

/** Whether the `size` bytes at `offset` are the little-endian instruction `word`. */
export function holdsInstruction(
  bytes: Uint8Array,
  offset: number,
  word: number,
  size: number,
): boolean {
  for (let i = 0; i < size; i++) if (bytes[offset + i] !== bitsOf(word, 8 * i, 8)) return false;
  return true;
}

/** `width` bits of `word` from bit `low` up. */
export function bitsOf(word: number, low: number, width: number): number {
  return (word >>> low) & (-1 >>> 32 - width);
}
