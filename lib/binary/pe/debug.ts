/** The debug directory of an image, which names its PDB file. */
import { formatUuid } from "../fields.ts";
import type { Range } from "../model.ts";
import { Budget, paddedString } from "../read.ts";
import { DEBUG_TYPES } from "./constants.ts";
import type { CoffFile } from "./file.ts";

export const DEBUG_ENTRY_SIZE = 28;
/** Where the parts of an `RSDS` record start. */
export const RSDS = { guid: 4, age: 20, path: 24 } as const;
const RSDS_SIGNATURE = 0x53445352;
/** A GUID's first three groups are stored with their low byte first. */
const GUID_ORDER = [3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15];

export interface DebugEntry {
  /** Where the entry is in the file. */
  offset: number;
  /** As in `CodeView`. */
  type: string;
  data: Range;
  pdb?: { guid: string; age: number; path: string };
}

/** The entries of the debug directory, if there is one. */
export function readDebugDirectory(file: CoffFile): DebugEntry[] {
  const directory = file.directory("Debug");
  if (!directory) return [];
  const { view } = file;
  const start = file.offsetOf(directory.rva, directory.size);
  const budget = new Budget(file.bytes.length, "the debug directory");
  return Array.from({ length: Math.floor(directory.size / DEBUG_ENTRY_SIZE) }, (_, i) => {
    const offset = start + i * DEBUG_ENTRY_SIZE;
    const type = DEBUG_TYPES[view.u32(offset + 12)] ?? `type ${view.u32(offset + 12)}`;
    const data = { offset: view.u32(offset + 24), size: view.u32(offset + 16) };
    // Stripping can leave an entry whose data is gone.
    if (!view.has(data.offset, data.size)) return { offset, type, data: { offset: 0, size: 0 } };
    budget.spend(data.size);
    const record = view.view(data.offset, data.size);
    if (type !== "CodeView" || data.size < RSDS.path || record.u32(0) !== RSDS_SIGNATURE) {
      return { offset, type, data };
    }
    const pdb = {
      guid: formatUuid(Uint8Array.from(GUID_ORDER, (at) => record.u8(RSDS.guid + at))),
      age: record.u32(RSDS.age),
      path: paddedString(record, RSDS.path, data.size - RSDS.path),
    };
    return { offset, type, data, pdb };
  });
}
