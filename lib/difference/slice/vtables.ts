/**
 * Finds C++ virtual tables without their symbols. Code refers to the first function in one, so its
 * two words of header would otherwise count as the end of whatever is linked in front of it.
 */
import { referencesIn } from "./slices.ts";
import type { AddressSpace } from "./space.ts";

/** How the mangled name of a class starts: with its length, a namespace, `std` or a function. */
const CLASS_NAME = /^\*?([1-9]\d*[A-Za-z_]|N[1-9S]|S[a-z]|Z[N1-9])/;

/** A `type_info` is a pointer to its own virtual table, and then one to the name of its class. */
function isTypeInfo(space: AddressSpace, address: number): boolean {
  const { wordSize } = space.binary;
  const region = space.regionAt(address);
  if (region?.section.kind !== "data") return false;
  const name = referencesIn(region, address, 2 * wordSize)[1]?.target ?? NaN;
  const holder = space.regionAt(name);
  const letters = holder?.bytes.subarray(name - holder.start, name - holder.start + 6);
  return letters !== undefined && CLASS_NAME.test(String.fromCharCode(...letters));
}

/** The addresses of the headers: a zero, then a pointer to a `type_info`. */
export function findVirtualTables(space: AddressSpace): Set<number> {
  const { wordSize } = space.binary;
  const starts = new Set<number>();
  for (const { section, references, masked, start } of space.regions) {
    if (section.kind !== "data" || !/rel\.ro|^\.ro?data|__const/.test(section.name)) continue;
    references.forEach(({ at, size, target }) => {
      const offset = at - wordSize - start;
      if (size !== wordSize || masked[offset] !== 0) return;
      const isZero = masked.subarray(offset, offset + wordSize).every((byte) => byte === 0);
      if (isZero && isTypeInfo(space, target)) starts.add(at - wordSize);
    });
  }
  return starts;
}
