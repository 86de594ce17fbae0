/** `.gdb_index`, versions 7 and 8: the units, their address ranges, and a hash table of names. */
import { ByteView, FormatError } from "../bytes.ts";
import type { Range } from "../model.ts";

export interface IndexedName {
  name: string;
  /** Each unit that has the name, by its position in `units`, with what the name is there. */
  uses: { unit: number; attributes: number }[];
  /** Whether a search of the hash table arrives at it. */
  isFound: boolean;
}

export interface GdbIndex {
  version: number;
  /** The compilation units, then the type units. `detail` is a length, or a type's offset and signature. */
  units: { offset: number; isType: boolean; detail: string }[];
  ranges: { low: number; high: number; unit: number }[];
  names: IndexedName[];
  /** The bytes that all of this was read from. */
  read: Range[];
}

/** Throws `FormatError` if the index is damaged or of another version. It is always little-endian. */
export function readGdbIndex(bytes: Uint8Array): GdbIndex {
  const view = new ByteView(bytes, true, ".gdb_index");
  const version = view.u32(0);
  if (version !== 7 && version !== 8) {
    throw new FormatError(`Cannot read .gdb_index version ${version}`);
  }
  const read: Range[] = [{ offset: 0, size: 24 }];
  /** The offsets of the entries of one of the areas that the header lists. */
  const area = (position: number, entrySize: number): number[] => {
    const offset = view.u32(4 * position);
    const length = Math.floor((view.u32(4 * position + 4) - offset) / entrySize);
    view.require(offset, length * entrySize);
    read.push({ offset, size: length * entrySize });
    return Array.from({ length }, (_, i) => offset + i * entrySize);
  };
  const unit = (isType: boolean) => (at: number) => (
    { offset: view.u64(at), isType, detail: view.slice(at + 8, isType ? 16 : 8).toHex() }
  );
  return {
    version,
    units: [...area(1, 16).map(unit(false)), ...area(2, 24).map(unit(true))],
    ranges: area(3, 20).map((at) => (
      { low: view.i64(at), high: view.i64(at + 8), unit: view.u32(at + 16) }
    )),
    names: readNames(view, area(4, 8), read),
    read,
  };
}

function readNames(view: ByteView, slots: readonly number[], read: Range[]): IndexedName[] {
  const pool = view.u32(20);
  const isEmpty = (at: number) => view.u32(at) === 0 && view.u32(at + 4) === 0;
  const isFound = (name: Uint8Array, wanted: number) => {
    const [hash, mask] = [hashOf(name), slots.length - 1];
    const step = Math.imul(hash, 17) & mask | 1;
    for (let probe = 0; probe < slots.length; probe++) {
      const at = slots[hash + Math.imul(probe, step) & mask]!;
      if (at === wanted || isEmpty(at)) return at === wanted;
    }
    return false;
  };
  return slots.filter((at) => !isEmpty(at)).map((at) => {
    const [nameAt, usesAt] = [pool + view.u32(at), pool + view.u32(at + 4)];
    const name = view.slice(nameAt, view.stringEnd(nameAt) - nameAt);
    const uses = view.view(usesAt + 4, 4 * view.u32(usesAt));
    read.push({ offset: nameAt, size: name.length + 1 }, { offset: usesAt, size: 4 + uses.length });
    return {
      name: view.string(nameAt),
      uses: Array.from({ length: uses.length / 4 }, (_, i) => (
        { unit: uses.u32(4 * i) & 0xffffff, attributes: uses.u8(4 * i + 3) }
      )),
      isFound: isFound(name, at),
    };
  });
}

function hashOf(name: Uint8Array): number {
  const lower = (byte: number) => byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte;
  return name.reduce((hash, byte) => Math.imul(hash, 67) + lower(byte) - 113 | 0, 0);
}
