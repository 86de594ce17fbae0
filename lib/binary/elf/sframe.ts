/** `.sframe`, versions 1 and 2: for each function, the rows that a stack tracer needs. */
import { type ByteView, Cursor, FormatError, hex } from "../bytes.ts";

export interface SframeFunction {
  /** Where the field that holds the function's start is, and what it holds. */
  startAt: number;
  start: number;
  size: number;
  /** The bytes that say how the rows are encoded and matched. */
  info: Uint8Array;
  rows: Uint8Array;
}

/** One header with its functions. A linker that does not merge `.sframe` leaves one for each input. */
export interface SframeTable {
  offset: number;
  size: number;
  /** The header without its counts and offsets: version, flags, ABI and the auxiliary part. */
  traits: Uint8Array;
  flags: number;
  functions: SframeFunction[];
  /** Whether the header, the functions and their rows take all of the table's bytes. */
  isDense: boolean;
}

export const SFRAME_F = { SORTED: 1, START_IS_PLACE_RELATIVE: 4 } as const;

const MAGIC = 0xdee2;
const HEADER_SIZE = 28;
const FUNCTION_SIZES: Readonly<Record<number, number>> = { 1: 17, 2: 20 };

/** The tables of a section. Throws `FormatError` if one is damaged or of another version. */
export function readSframe(view: ByteView): SframeTable[] {
  const tables: SframeTable[] = [];
  for (let at = 0; at < view.length;) {
    if (view.u8(at) === 0) at++;
    else {
      tables.push(readTable(view, at));
      at += tables.at(-1)!.size;
    }
  }
  return tables;
}

function readTable(view: ByteView, offset: number): SframeTable {
  const version = view.u8(offset + 2);
  const entrySize = FUNCTION_SIZES[version];
  if (view.u16(offset) !== MAGIC || !entrySize) {
    throw new FormatError(`Cannot read SFrame version ${version} at ${hex(offset)}`);
  }
  const auxiliary = view.slice(offset + HEADER_SIZE, view.u8(offset + 7));
  const body = offset + HEADER_SIZE + auxiliary.length;
  const [count, rowsSize] = [view.u32(offset + 8), view.u32(offset + 16)];
  const [functionsAt, rowsAt] = [body + view.u32(offset + 20), body + view.u32(offset + 24)];
  const allRows = view.view(rowsAt, rowsSize);
  const functions: SframeFunction[] = [];
  let [bytesLeft, rowsLeft] = [rowsSize, view.u32(offset + 12)];
  for (let at = functionsAt; functions.length < count && bytesLeft >= 0; at += entrySize) {
    const info = view.slice(at + 16, entrySize - 16);
    const rows = rowsOf(new Cursor(allRows, view.u32(at + 8)), view.u32(at + 12), info[0]!);
    functions.push({ startAt: at, start: view.i32(at), size: view.u32(at + 4), info, rows });
    bytesLeft -= rows.length;
    rowsLeft -= view.u32(at + 12);
  }
  return {
    offset,
    size: rowsAt + rowsSize - offset,
    traits: Uint8Array.of(...view.slice(offset + 2, 5), ...auxiliary),
    flags: view.u8(offset + 3),
    functions,
    isDense: functionsAt === body && rowsAt === body + count * entrySize && bytesLeft === 0 &&
      rowsLeft === 0,
  };
}

/** A row is an address, a byte that gives the number and size of its offsets, and those. */
function rowsOf(cursor: Cursor, count: number, functionInfo: number): Uint8Array {
  const start = cursor.offset;
  for (let i = 0; i < count; i++) {
    cursor.skip(1 << (functionInfo & 0xf));
    const info = cursor.u8();
    cursor.skip((info >> 1 & 0xf) << (info >> 5 & 3));
  }
  return cursor.view.slice(start, cursor.offset - start);
}
