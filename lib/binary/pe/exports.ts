/** The export directory of an image. */
import { FormatError } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { Range } from "../model.ts";
import { Budget } from "../read.ts";
import type { CoffFile } from "./file.ts";

const EXPORT_HEADER_SIZE = 40;

export interface Export {
  ordinal: number;
  /** Empty if it is exported by ordinal alone. */
  names: string[];
  /** 0 for an ordinal that is not used. */
  rva: number;
  /** As in `KERNEL32.Sleep`, if another DLL provides it. */
  forwarder?: string;
}

export interface ExportTable {
  /** Where its header is in the file. */
  offset: number;
  name: string;
  /** By ordinal. */
  exports: Export[];
  /** The names in the order in which the loader searches them. */
  searchOrder: string[];
  /** The two tables of RVAs: of what is exported, and of its names. */
  pointers: Range[];
  /** The parts of the file that were read. */
  ranges: Range[];
}

/** The exports of an image; undefined if it has no export directory. */
export function readExports(file: CoffFile): ExportTable | undefined {
  const directory = file.directory("Export");
  if (!directory) return undefined;
  const { view } = file;
  const budget = new Budget(file.bytes.length, "the exports");
  const ranges: Range[] = [];
  const tableAt = (rva: number, size: number): number => {
    const offset = size === 0 ? 0 : file.offsetOf(rva, size);
    ranges.push({ offset, size });
    return offset;
  };
  const stringAt = (rva: number): string => {
    const offset = file.offsetOf(rva);
    const size = view.stringEnd(offset) + 1 - offset;
    budget.spend(size);
    return view.string(tableAt(rva, size));
  };

  const offset = tableAt(directory.rva, EXPORT_HEADER_SIZE);
  const [count, nameCount] = [view.u32(offset + 20), view.u32(offset + 24)];
  checkLimit("exports", Math.max(count, nameCount), LIMITS.symbols);
  const addresses = tableAt(view.u32(offset + 28), count * 4);
  const names = tableAt(view.u32(offset + 32), nameCount * 4);
  const indexes = tableAt(view.u32(offset + 36), nameCount * 2);
  const exports = Array.from({ length: count }, (_, i): Export => {
    const rva = view.u32(addresses + i * 4);
    const entry = { ordinal: view.u32(offset + 16) + i, names: [], rva };
    const isForwarded = rva >= directory.rva && rva < directory.rva + directory.size;
    return isForwarded ? { ...entry, forwarder: stringAt(rva) } : entry;
  });
  const searchOrder = Array.from({ length: nameCount }, (_, i) => {
    const name = stringAt(view.u32(names + i * 4));
    const entry = exports[view.u16(indexes + i * 2)];
    if (!entry) throw new FormatError(`Cannot read the export ${name}: its ordinal has no address`);
    entry.names.push(name);
    return name;
  });
  const name = view.u32(offset + 12) === 0 ? "" : stringAt(view.u32(offset + 12));
  const pointers = [{ offset: addresses, size: count * 4 }, { offset: names, size: nameCount * 4 }];
  return { offset, name, exports, searchOrder, pointers, ranges };
}
