/** Compares addresses in debug information, which must move with the code and data they describe. */
import type { ByteView } from "../../binary/bytes.ts";
import type { Comparison } from "../check/comparison.ts";

export class DebugAddresses {
  constructor(readonly comparison: Comparison) {}

  /** Whether two addresses are the same place, or the end of the same thing. */
  areSame(from: number, to: number): boolean {
    const { before, after, targets, moved, reordered } = this.comparison;
    if (!moved) return from === to;
    if (before.isObject || before.binary.format === "wasm") return true;
    if (targets.arePartners(from, to) || targets.arePartners(from - 1, to - 1)) return true;
    // Of several copies of an inline function, those that were dropped have no real address.
    const isDropped = !before.isMapped(from) || !after.isMapped(to) || from === 0 || to === 0;
    return (isDropped && (reordered || from === to)) || targets.compare(from, to) !== "other";
  }

  /** Whether `address` of the first file is in something that changed. */
  isChanged(address: number): boolean {
    const slice = this.comparison.before.sliceAt(address);
    return slice !== undefined && (slice.changed || (!slice.partner && slice.exact));
  }

  /** How many bytes of two ranges of one size differ, apart from addresses that lead to partners. */
  countUnequal(a: ByteView, b: ByteView, addressSize: number): number {
    const { before, after } = this.comparison;
    const isAddress = (at: number) => {
      if (!a.has(at, addressSize) || !b.has(at, addressSize)) return false;
      const [from, to] = [a.uint(at, addressSize), b.uint(at, addressSize)];
      if (this.comparison.targets.arePartners(before.tlsStart + from, after.tlsStart + to)) {
        return true;
      }
      return (before.isMapped(from) || after.isMapped(to)) && this.areSame(from, to) &&
        (before.isMapped(from) || from <= 1) && (after.isMapped(to) || to <= 1);
    };
    let count = 0;
    for (let at = 0; at < a.length; at++) {
      if (a.bytes[at] === b.bytes[at]) continue;
      let start = at;
      while (start > at - addressSize && !isAddress(start)) start--;
      if (start > at - addressSize) at = start + addressSize - 1;
      else count++;
    }
    return count;
  }
}
