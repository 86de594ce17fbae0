/** Compressed sections: `SHF_COMPRESSED` with zlib or zstd, and the older `.zdebug` form. */
import { messageOf } from "../../errors.ts";
import { ByteView, FormatError } from "../bytes.ts";

export interface Compression {
  /** 1 is zlib, 2 is zstd. */
  method: number;
  headerSize: number;
  /** Of the decompressed content. */
  size: number;
  alignment: number;
}

/** Whether a section has the name of a compressed one in the older form. */
export function isZdebug(name: string): boolean {
  return name[1] === "z" && name.startsWith(".zdebug");
}

/** A section's name as it would be if the section were not compressed. */
export function uncompressedName(name: string): string {
  return isZdebug(name) ? `.${name.slice(2)}` : name;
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
