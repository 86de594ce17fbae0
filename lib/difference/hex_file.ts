/** Intel HEX and Motorola S-records, decoded so that the recognizers see the bytes they stand for. */
import { asBuffer } from "../binary/bytes.ts";
import type { Range } from "../binary/model.ts";
import type { FileBytes } from "./check/raw.ts";
import { byStart } from "./slice/lookup.ts";

/** One record's data. */
interface DataRecord {
  address: number;
  /** Where its digits are in the file. */
  offset: number;
  bytes: Uint8Array;
}

/** Larger files are compared as they are. */
const LARGEST = 2 ** 28;
const LINE = /(:|S\d)((?:[0-9A-Fa-f]{2}){4,300})(?:\r?\n|$)/y;

function readRecords(text: string): DataRecord[] | undefined {
  const records: DataRecord[] = [];
  let base = 0;
  for (let at = 0; at < text.length; at = LINE.lastIndex) {
    LINE.lastIndex = at;
    const [, mark, digits] = LINE.exec(text) ?? [];
    if (!mark || !digits) return undefined;
    const all = Uint8Array.fromHex(digits);
    const sum = all.reduce((total, byte) => total + byte, 0) & 0xff;
    if (sum !== (mark === ":" ? 0 : 0xff)) return undefined;
    const number = (from: number, size: number) =>
      all.subarray(from, from + size).reduce((n, byte) => n * 256 + byte, 0);
    const add = (address: number, from: number) =>
      records.push({ address, offset: at + mark.length + 2 * from, bytes: all.subarray(from, -1) });
    if (["S1", "S2", "S3"].includes(mark)) add(number(1, Number(mark[1]) + 1), Number(mark[1]) + 2);
    else if (mark === ":" && all[3] === 0) add(base + number(1, 2), 4);
    else if (mark === ":" && (all[3] === 2 || all[3] === 4)) {
      base = number(4, 2) * (all[3] === 2 ? 16 : 65536);
    }
  }
  return records.length > 0 ? records : undefined;
}

/** The data of all records, one after another; undefined if `file` is not such a file. */
export function decodeHexFile(
  file: Uint8Array,
): (FileBytes & { addressAt(offset: number): number }) | undefined {
  if ((file[0] !== 0x3a && file[0] !== 0x53) || file.length > LARGEST) return undefined;
  const records = readRecords(asBuffer(file).toString("latin1"));
  if (!records) return undefined;
  const bytes = new Uint8Array(records.reduce((size, record) => size + record.bytes.length, 0));
  let size = 0;
  const placed = byStart(records.map((record) => {
    bytes.set(record.bytes, size);
    size += record.bytes.length;
    return { ...record, start: size - record.bytes.length };
  }));
  const recordAt = (offset: number) => placed.last(offset)!;
  const digitsAt = (offset: number) =>
    recordAt(offset).offset + 2 * (offset - recordAt(offset).start);
  return {
    bytes,
    addressAt: (offset) => recordAt(offset).address + offset - recordAt(offset).start,
    locate({ offset, size }: Range): Range {
      const start = digitsAt(offset);
      return { offset: start, size: size === 0 ? 0 : digitsAt(offset + size - 1) + 2 - start };
    },
  };
}
