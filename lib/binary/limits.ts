/** Limits on what the readers accept, all well above real use. docs/limits.md lists them. */
import { FormatError } from "./bytes.ts";

export const LIMITS = {
  /** Bytes in one file. */
  fileSize: 2 ** 32,
  /** Sections in one file, or members in one archive. */
  sections: 2 ** 22,
  /** Symbols in one table. */
  symbols: 2 ** 24,
  /** Relocations in one table. */
  relocations: 2 ** 26,
  /** Bytes that the compressed sections of one file expand to. */
  decompressedSize: 2 ** 31,
  /** Containers inside containers. */
  nesting: 8,
} as const;

/** Throws if `count` of `what` is past `limit`. Call it before allocating. */
export function checkLimit(what: string, count: number, limit: number): void {
  if (count > limit) throw new FormatError(`Cannot read ${count} ${what}: the limit is ${limit}`);
}
