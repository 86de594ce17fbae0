/** What an image takes from DLLs, and the short members by which import libraries offer it. */
import { ByteView, Cursor } from "../bytes.ts";
import { Budget } from "../read.ts";
import type { CoffFile } from "./file.ts";

export const IMPORT_DESCRIPTOR_SIZE = 20;
export const DELAY_DESCRIPTOR_SIZE = 32;

/** One import, by name or else by ordinal. */
export interface Import {
  name?: string;
  /** With a name, a guess at its place in the DLL's export table; else the ordinal. */
  number: number;
  /** RVA of the slot that the loader fills. */
  slot: number;
  /** RVA of the hint and name. */
  nameRva?: number;
}

export interface ImportedLibrary {
  name: string;
  delayed: boolean;
  /** RVAs of the descriptor and of the three things that it points to. */
  descriptor: number;
  nameRva: number;
  lookupTable: number;
  addressTable: number;
  imports: Import[];
}

/** The imported DLLs in load order, then those that are loaded on first use. */
export function readImports(file: CoffFile): ImportedLibrary[] {
  const budget = new Budget(file.bytes.length, "the imports");
  return [...readLibraries(file, false, budget), ...readLibraries(file, true, budget)];
}

function* readLibraries(
  file: CoffFile,
  delayed: boolean,
  budget: Budget,
): Iterable<ImportedLibrary> {
  const directory = file.directory(delayed ? "DelayImport" : "Import");
  if (!directory) return;
  const size = delayed ? DELAY_DESCRIPTOR_SIZE : IMPORT_DESCRIPTOR_SIZE;
  for (let descriptor = directory.rva;; descriptor += size) {
    const record = file.view.view(file.offsetOf(descriptor, size), size);
    const nameRva = record.u32(delayed ? 4 : 12);
    if (nameRva === 0) return;
    const name = file.view.string(file.offsetOf(nameRva));
    budget.spend(8 * size + name.length);
    const addressTable = record.u32(delayed ? 12 : 16);
    const lookupTable = record.u32(delayed ? 16 : 0) || addressTable;
    const imports = [...readLookupTable(file, lookupTable, addressTable, budget)];
    yield { name, delayed, descriptor, nameRva, lookupTable, addressTable, imports };
  }
}

function* readLookupTable(
  file: CoffFile,
  table: number,
  slots: number,
  budget: Budget,
): Iterable<Import> {
  const { view, wordSize } = file;
  for (let distance = 0;; distance += wordSize) {
    const at = file.offsetOf(table + distance, wordSize);
    if (view.uint(at, wordSize) === 0) return;
    const slot = slots + distance;
    budget.spend(32 * wordSize);
    if (view.u8(at + wordSize - 1) & 0x80) yield { number: view.u16(at), slot };
    else {
      const nameRva = view.u32(at);
      const entry = file.offsetOf(nameRva, 3);
      const name = view.string(entry + 2);
      budget.spend(name.length);
      yield { name, number: view.u16(entry), slot, nameRva };
    }
  }
}

/** A member of an import library in the short form: a 20-byte header and two names. */
export interface ImportObject {
  machine: number;
  symbol: string;
  library: string;
  kind: "code" | "data" | "const";
  /** The name under which the DLL exports it; absent if it is imported by ordinal. */
  exportName?: string;
  /** The hint, or the ordinal. */
  number: number;
}

/** Whether `bytes` start like a short import member. */
export function isImportObject(bytes: Uint8Array): boolean {
  const view = new ByteView(bytes);
  return view.has(0, 20) && view.u32(0) === 0xffff0000 && view.u16(4) === 0;
}

/** Reads a short import member. */
export function readImportObject(bytes: Uint8Array): ImportObject {
  const view = new ByteView(bytes, true, "the import member");
  const names = new Cursor(view, 20);
  const [symbol, library] = [names.string(), names.string()];
  const type = view.u16(18);
  const unprefixed = symbol.replace(/^[?@_]/, "");
  const nameType = (type >> 2) & 7;
  return {
    machine: view.u16(6),
    symbol,
    library,
    kind: (["code", "data"] as const)[type & 3] ?? "const",
    exportName: nameType === 4
      ? names.string()
      : [undefined, symbol, unprefixed, unprefixed.split("@")[0]][nameType],
    number: view.u16(16),
  };
}
