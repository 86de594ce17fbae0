/** The addresses that an entry covers: a low and a high one, or a list. */
import { readAddressList } from "./address_list.ts";
import { DW_AT } from "./names.ts";
import { attributeOf, type Entry, type Unit } from "./unit.ts";

/** From the first address up to, but not including, the second. */
export type AddressRange = [number, number];

/** The addresses of `entry`; none if it has no code. */
export function rangesOf(unit: Unit, entry: Entry): AddressRange[] {
  const list = attributeOf(entry, DW_AT.ranges);
  if (list) return readAddressList(unit, "ranges", list).map(({ start, end }) => [start, end]);
  const low = unit.address(attributeOf(entry, DW_AT.low_pc));
  const high = attributeOf(entry, DW_AT.high_pc);
  if (low === undefined || !high) return [];
  return [[low, unit.address(high) ?? low + high.value]];
}
