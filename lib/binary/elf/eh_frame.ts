/** The records of `.eh_frame` and their index, `.eh_frame_hdr`, after the Linux Standard Base. */
import { type ByteView, Cursor, FormatError, hex } from "../bytes.ts";
import type { Range } from "../model.ts";

/** An encoded address. `offset` and `size` locate its field in the section. */
export interface EncodedPointer extends Range {
  encoding: number;
  /** As stored, before it is made absolute. */
  value: number;
}

export interface Cie extends Range {
  personality?: EncodedPointer;
  augmentation: string;
  addressEncoding: number;
  lsdaEncoding?: number;
}

export interface Fde extends Range {
  cie: Cie;
  start: EncodedPointer;
  length: number;
  lsda?: EncodedPointer;
  /** Where its instructions begin. */
  instructionsAt: number;
  /** A terminator comes before it, so an unwinder that walks the section never sees it. */
  isAfterEnd: boolean;
}

/** Bits of a pointer encoding. */
export const DW_EH_PE = { PCREL: 0x10, INDIRECT: 0x80, OMIT: 0xff } as const;
const POINTER_SIZES = [0, 0, 2, 4, 8];

function readPointer(cursor: Cursor, encoding: number, wordSize: number): EncodedPointer {
  const size = encoding & 7 ? POINTER_SIZES[encoding & 7] : wordSize;
  if (!size || encoding & 0x60) {
    throw new FormatError(`Cannot read pointer encoding ${hex(encoding)} in ${cursor.view.label}`);
  }
  const offset = cursor.skip(size);
  let value = size === 8 ? cursor.view.i64(offset) : cursor.view.uint(offset, size);
  if (encoding & 8 && size < 8 && value >= 2 ** (8 * size - 1)) value -= 2 ** (8 * size);
  return { offset, size, encoding, value };
}

function readCie(view: ByteView, record: Range, wordSize: number): Cie {
  const cursor = new Cursor(view.view(0, record.offset + record.size), record.offset + 8);
  const version = cursor.u8();
  const cie: Cie = { ...record, augmentation: cursor.string(), addressEncoding: 0 };
  if (!/^(z[LPRSBG]*)?$/.test(cie.augmentation)) {
    throw new FormatError(`Cannot read the augmentation of the CIE at ${hex(record.offset)}`);
  }
  if (version >= 4) cursor.skip(2);
  cursor.uleb();
  cursor.sleb();
  if (version === 1) cursor.u8();
  else cursor.uleb();
  for (const letter of cie.augmentation) {
    if (letter === "z") cursor.uleb();
    else if (letter === "L") cie.lsdaEncoding = cursor.u8();
    else if (letter === "R") cie.addressEncoding = cursor.u8();
    else if (letter === "P") cie.personality = readPointer(cursor, cursor.u8(), wordSize);
  }
  return cie;
}

/** The records of a section in order, with undefined for a terminator. */
export function* frameRecords(view: ByteView, wordSize: number): Generator<Cie | Fde | undefined> {
  const cies = new Map<number, Cie>();
  let isAfterEnd = false;
  for (let offset = 0, size; offset + 4 <= view.length; offset += size) {
    size = 4 + view.u32(offset);
    if (size === 4) {
      isAfterEnd = true;
      yield undefined;
      continue;
    }
    view.require(0, offset + size);
    const cursor = new Cursor(view, offset + 4);
    const distance = cursor.uint(4);
    if (distance === 0) {
      cies.set(offset, readCie(view, { offset, size }, wordSize));
      yield cies.get(offset);
      continue;
    }
    const cie = cies.get(offset + 4 - distance);
    if (!cie) throw new FormatError(`Cannot find the CIE of the FDE at ${hex(offset)}`);
    const start = readPointer(cursor, cie.addressEncoding, wordSize);
    const length = readPointer(cursor, cie.addressEncoding & 7, wordSize).value;
    const extraSize = cie.augmentation === "" ? 0 : cursor.uleb();
    const instructionsAt = cursor.offset + extraSize;
    const { lsdaEncoding = DW_EH_PE.OMIT } = cie;
    const hasLsda = extraSize > 0 && lsdaEncoding !== DW_EH_PE.OMIT;
    const lsda = hasLsda ? readPointer(cursor, lsdaEncoding, wordSize) : undefined;
    if (cursor.offset !== instructionsAt || instructionsAt > offset + size) {
      throw new FormatError(`Cannot read the augmentation of the FDE at ${hex(offset)}`);
    }
    yield { offset, size, cie, start, length, lsda, instructionsAt, isAfterEnd };
  }
}

/** The FDEs of a section, each with its CIE, and whether a terminator ends them. */
export function readEhFrame(
  view: ByteView,
  wordSize: number,
): { fdes: Fde[]; isTerminated: boolean } {
  const records = [...frameRecords(view, wordSize)];
  const fdes = records.filter((record) => record !== undefined && "cie" in record);
  return { fdes, isTerminated: records.includes(undefined) };
}

/** The FDEs that an `.eh_frame_hdr` is checked against. */
export interface IndexedFrames {
  /** The address of `.eh_frame`. */
  base: number;
  size: number;
  /** The address of the code that each FDE describes, by the FDE's own address. */
  starts: ReadonlyMap<number, number>;
}

/** An `.eh_frame_hdr` that is sorted, and contradicts none of the given FDEs. */
export interface FrameIndex {
  /** The bytes that it takes, which may be fewer than its section has. */
  size: number;
  /** Without a search table, the unwinder walks `.eh_frame` from its start. */
  hasTable: boolean;
  /** The addresses of the code that has an FDE, but no entry in the search table. */
  leftOut: number[];
  /** How many entries point into `.eh_frame`, but at none of the given FDEs. */
  unknownEntries: number;
}

/**
 * Checks the `.eh_frame_hdr` at `address`; undefined if it does not fit `frames`. Only the encodings
 * that linkers write are known: a relative pointer to `.eh_frame`, and then either nothing, or a
 * count and pairs of distances from the header, all of 32 bits.
 */
export function checkFrameIndex(
  view: ByteView,
  address: number,
  { base, size, starts }: IndexedFrames,
): FrameIndex | undefined {
  if (view.length < 8 || address + 4 + view.i32(4) !== base) return undefined;
  const encodings = view.slice(0, 4).toHex();
  const hasTable = encodings === "011b033b";
  if (hasTable ? view.length < 12 : encodings !== "011bffff") return undefined;
  const end = hasTable ? 12 + 8 * view.u32(8) : 8;
  if (end > view.length) return undefined;
  const listed = new Set<number>();
  let unknownEntries = 0;
  for (let at = 12, previous = -Infinity; at < end; at += 8) {
    const start = address + view.i32(at);
    const fde = address + view.i32(at + 4);
    if (start < previous || fde < base || fde + 8 > base + size) return undefined;
    const described = starts.get(fde);
    if (described === undefined) unknownEntries++;
    else if (described === start) listed.add(start);
    else return undefined;
    previous = start;
  }
  const leftOut = [...starts.values()].filter((start) => !listed.has(start));
  return { size: end, hasTable, leftOut, unknownEntries };
}

/** The operands of call frame instructions: `n` is a LEB128 number, `b` a block with its length. */
const OPERANDS = [
  ...["", undefined, "", "", "", "nn", "n", "n", "n", "nn", "", ""],
  ...["nn", "n", "n", "b", "nb", "nn", "nn", "n", "nn", "nn", "nb"],
];

/** Splits call frame instructions into distances to advance by, and all the others. */
export function* frameInstructions(view: ByteView): Generator<number | Uint8Array> {
  for (const cursor = new Cursor(view); !cursor.done;) {
    const start = cursor.offset;
    const opcode = cursor.u8();
    if (opcode >> 6 === 1) yield opcode & 0x3f;
    else if (opcode >= 2 && opcode <= 4) yield cursor.uint(2 ** (opcode - 2));
    else if (opcode !== 0) {
      const operands = opcode >> 6 === 3
        ? ""
        : opcode >> 6 === 2 || opcode === 0x2e
        ? "n"
        : OPERANDS[opcode];
      if (operands === undefined) {
        throw new FormatError(`Cannot read frame instruction ${hex(opcode)}`);
      }
      for (const operand of operands) {
        const number = cursor.uleb();
        if (operand === "b") cursor.skip(number);
      }
      yield view.slice(start, cursor.offset - start);
    }
  }
}
