/** Compressed sections: `SHF_COMPRESSED` with zlib or zstd, and the older `.zdebug` form. */

import { messageOf } from "../../errors.ts";
import { ByteView, FormatError } from "../bytes.ts";
import { SHF, SHT } from "./constants.ts";
import type { ElfFile, ElfSection } from "./file.ts";

export interface Compression {
  /** 1 is zlib, 2 is zstd. */
  method: number;
  headerSize: number;
  /** Of the decompressed content. */
  size: number;
  alignment: number;
}

const ZLIB_MAGIC = 0x5a4c4942;

/** A section's name as it would be if the section were not compressed. */
export function uncompressedName(name: string): string {
  return name.startsWith(".zdebug") ? `.${name.slice(2)}` : name;
}

/** How a section is compressed; undefined if it is not. */
export function compressionOf(file: ElfFile, section: ElfSection): Compression | undefined {
  if (section.type === SHT.NOBITS) return undefined;
  if (section.flags & SHF.COMPRESSED) {
    const [view, word] = [file.stored(section), file.wordSize];
    const [size, alignment] = [view.uint(word, word), view.uint(2 * word, word)];
    return { method: view.u32(0), headerSize: 3 * word, size, alignment };
  }
  if (!section.name.startsWith(".zdebug") || section.size < 12) return undefined;
  const view = new ByteView(file.stored(section).bytes, false);
  if (view.u32(0) !== ZLIB_MAGIC) return undefined;
  return { method: 1, headerSize: 12, size: view.u64(4), alignment: 1 };
}

/** Expands a section, never past the size that its header states. */
export function decompress(stored: ByteView, { method, headerSize, size }: Compression): ByteView {
  const fail = (why: string) => new FormatError(`Cannot decompress ${stored.label}: ${why}`);
  if (method !== 1 && method !== 2) throw fail(`unknown method ${method}`);
  // Loaded here, since it would add to the start of every command.
  const zlib = process.getBuiltinModule("node:zlib");
  const expand = method === 1 ? zlib.inflateSync : zlib.zstdDecompressSync;
  let bytes: Uint8Array;
  try {
    bytes = expand(stored.bytes.subarray(headerSize), { maxOutputLength: Math.max(size, 1) });
  } catch (error) {
    throw fail(messageOf(error));
  }
  if (bytes.length !== size) throw fail(`it holds ${bytes.length} bytes, not ${size}`);
  const plain = new Uint8Array(bytes.buffer, bytes.byteOffset, size);
  return new ByteView(plain, stored.littleEndian, stored.label);
}
