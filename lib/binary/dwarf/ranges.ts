/** The addresses that an entry covers: a low and a high one, or a list. */
import { Cursor, FormatError, hex } from "../bytes.ts";
import { DW_AT } from "./names.ts";
import { type Attribute, attributeOf, type Entry, type Unit } from "./unit.ts";

/** From the first address up to, but not including, the second. */
export type AddressRange = [number, number];

function readOldList(unit: Unit, offset: number, base: number): AddressRange[] {
  const cursor = new Cursor(unit.sections.get("ranges"), offset);
  const ranges: AddressRange[] = [];
  for (;;) {
    const [low, high] = [cursor.uint(unit.addressSize), cursor.uint(unit.addressSize)];
    if (low === 0 && high === 0) return ranges;
    if (low >= 2 ** (8 * unit.addressSize) - 1) base = high;
    else ranges.push([base + low, base + high]);
  }
}

function readList(unit: Unit, list: Attribute, base: number): AddressRange[] {
  const view = unit.sections.get("rnglists");
  let offset = list.value;
  if (list.class === "list-index") {
    const table = attributeOf(unit.root, DW_AT.rnglists_base)?.value ?? 0;
    offset = table + view.uint(table + offset * unit.offsetSize, unit.offsetSize);
  }
  const cursor = new Cursor(view, offset);
  const indexed = () => unit.address({ class: "address-index", value: cursor.uleb() })!;
  const direct = () => cursor.uint(unit.addressSize);
  const sized = (low: number): AddressRange => [low, low + cursor.uleb()];
  const ranges: AddressRange[] = [];
  for (let kind = cursor.u8(); kind !== 0; kind = cursor.u8()) {
    if (kind === 1) base = indexed();
    else if (kind === 2) ranges.push([indexed(), indexed()]);
    else if (kind === 3) ranges.push(sized(indexed()));
    else if (kind === 4) ranges.push([base + cursor.uleb(), base + cursor.uleb()]);
    else if (kind === 5) base = direct();
    else if (kind === 6) ranges.push([direct(), direct()]);
    else if (kind === 7) ranges.push(sized(direct()));
    else throw new FormatError(`Cannot read the range list at ${hex(offset)}: entry kind ${kind}`);
  }
  return ranges;
}

/** The addresses of `entry`; none if it has no code. */
export function rangesOf(unit: Unit, entry: Entry): AddressRange[] {
  const list = attributeOf(entry, DW_AT.ranges);
  if (list) {
    const base = unit.address(attributeOf(unit.root, DW_AT.low_pc)) ?? 0;
    return unit.version < 5 ? readOldList(unit, list.value, base) : readList(unit, list, base);
  }
  const low = unit.address(attributeOf(entry, DW_AT.low_pc));
  const high = attributeOf(entry, DW_AT.high_pc);
  if (low === undefined || !high) return [];
  return [[low, unit.address(high) ?? low + high.value]];
}
