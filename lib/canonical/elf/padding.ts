import type { Architecture } from "../../binary/arch/mod.ts";

/** The size of the padding instruction at `at`, if it ends by `end`; otherwise 0. */
export function fillerAt(arch: Architecture, bytes: Uint8Array, at: number, end: number): number {
  search: for (const filler of arch.fillers) {
    if (at + filler.length > end) continue;
    for (let i = 0; i < filler.length; i++) if (bytes[at + i] !== filler[i]) continue search;
    return filler.length;
  }
  return 0;
}

/** Whether these bytes are only zeros and padding instructions, or all erased flash. */
export function isPadding(arch: Architecture, bytes: Uint8Array, at: number, end: number): boolean {
  if (bytes[at] === 0xff) return bytes.subarray(at, end).every((byte) => byte === 0xff);
  while (at < end) {
    const step = bytes[at] === 0 && arch.scanner
      ? 1
      : fillerAt(arch, bytes, at, end) || Number(bytes[at] === 0);
    if (step === 0) return false;
    at += step;
  }
  return true;
}
