/** The two functions by which ELF's hash tables find a symbol's name. */
import type { SymbolTable } from "./symbols.ts";

/** The hash that `.gnu.hash` uses. */
export function gnuHash(symbols: SymbolTable, index: number): number {
  const { bytes } = symbols.strings;
  let hash = 5381;
  for (let at = symbols.nameOffset(index); bytes[at]; at++) {
    hash = Math.imul(hash, 33) + bytes[at]! | 0;
  }
  return hash >>> 0;
}

/** The hash that `.hash` uses. */
export function sysvHash(symbols: SymbolTable, index: number): number {
  const { bytes } = symbols.strings;
  let hash = 0;
  for (let at = symbols.nameOffset(index); bytes[at]; at++) {
    const sum = (hash << 4) + bytes[at]!;
    hash = (sum ^ (sum & 0xf0000000) >>> 24) & 0x0fffffff;
  }
  return hash;
}
