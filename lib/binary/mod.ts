/** Bytes to one format-neutral model. */
import { messageOf } from "../errors.ts";
import { archiveModel, isArchive } from "./ar/mod.ts";
import { isElf } from "./elf/file.ts";
import { elfModel } from "./elf/model.ts";
import { checkLimit, LIMITS } from "./limits.ts";
import { fatModel, isFat, isMachO, machOModel } from "./macho/mod.ts";
import type { Binary } from "./model.ts";
import { coffModel, importObjectModel, isCoffObject, isImportObject, isPe } from "./pe/mod.ts";
import { emptyModel } from "./read.ts";
import { isWasm, wasmModel } from "./wasm/mod.ts";

export type * from "./model.ts";

interface Reader {
  recognizes(bytes: Uint8Array): boolean;
  read(bytes: Uint8Array): Binary;
}

const READERS: readonly Reader[] = [
  { recognizes: isElf, read: elfModel },
  { recognizes: isArchive, read: archiveModel },
  { recognizes: isPe, read: coffModel },
  { recognizes: isMachO, read: machOModel },
  { recognizes: isFat, read: fatModel },
  { recognizes: isWasm, read: wasmModel },
  { recognizes: isImportObject, read: importObjectModel },
  { recognizes: isCoffObject, read: coffModel },
];

/** Whether a file that starts with `head` is of a known format. */
export function isBinary(head: Uint8Array): boolean {
  return READERS.some(({ recognizes }) => recognizes(head));
}

/** Reads a file of any format. One that is unknown or damaged is `raw`; this never throws. */
export function readBinary(bytes: Uint8Array): Binary {
  try {
    checkLimit("bytes", bytes.length, LIMITS.fileSize);
    const reader = READERS.find(({ recognizes }) => recognizes(bytes));
    return reader ? reader.read(bytes) : emptyModel("raw", bytes);
  } catch (error) {
    return { ...emptyModel("raw", bytes), damage: messageOf(error) };
  }
}
