/** Range lists and location lists, in the forms of DWARF 5 and before. */
import { Cursor, FormatError, hex } from "../bytes.ts";
import { type Operation, readExpression } from "./expression.ts";
import type { Value } from "./forms.ts";
import { DW_AT } from "./names.ts";
import { attributeOf, type Entry, type Unit } from "./unit.ts";

export interface AddressRange {
  start: number;
  end: number;
  /** In a location list: where the value is while the program is in this range. */
  location?: Operation[];
}

export type ListKind = "ranges" | "locations";

const TABLE_BASES = { ranges: DW_AT.rnglists_base, locations: DW_AT.loclists_base };

/** The key of the section that holds a unit's lists of this kind. */
export function listSection(unit: Unit, kind: ListKind): string {
  if (unit.version >= 5) return kind === "ranges" ? "rnglists" : "loclists";
  return kind === "ranges" ? "ranges" : "loc";
}

/** The list that `value`, an offset or an index, points to. */
export function readAddressList(unit: Unit, kind: ListKind, value: Value): AddressRange[] {
  const view = unit.sections.get(listSection(unit, kind));
  let offset = value.value;
  if (value.class === "list-index") {
    const table = attributeOf(unit.root, TABLE_BASES[kind])?.value ?? 0;
    offset = table + view.uint(table + offset * unit.offsetSize, unit.offsetSize);
  }
  const base = unit.address(attributeOf(unit.root, DW_AT.low_pc)) ?? 0;
  return [
    ...(unit.version >= 5 ? taggedEntries : pairs)(unit, kind, new Cursor(view, offset), base),
  ];
}

/** The addresses that `entry` covers, from its list or its low and high address; none if it has no code. */
export function rangesOf(unit: Unit, entry: Entry): AddressRange[] {
  const list = attributeOf(entry, DW_AT.ranges);
  if (list) return readAddressList(unit, "ranges", list);
  const low = unit.address(attributeOf(entry, DW_AT.low_pc));
  const high = attributeOf(entry, DW_AT.high_pc);
  if (low === undefined || !high) return [];
  return [{ start: low, end: unit.address(high) ?? low + high.value }];
}

function* pairs(unit: Unit, kind: ListKind, cursor: Cursor, base: number): Generator<AddressRange> {
  const { addressSize } = unit;
  for (;;) {
    const [first, second] = [cursor.uint(addressSize), cursor.uint(addressSize)];
    if (first === 0 && second === 0) return;
    if (first >= 2 ** (8 * addressSize) - 1) base = second;
    else {
      const location = kind === "locations"
        ? readExpression(unit, cursor, cursor.uint(2))
        : undefined;
      yield { start: base + first, end: base + second, location };
    }
  }
}

function* taggedEntries(
  unit: Unit,
  kind: ListKind,
  cursor: Cursor,
  base: number,
): Generator<AddressRange> {
  const indexed = () => unit.address({ class: "address-index", value: cursor.uleb() })!;
  const direct = () => cursor.uint(unit.addressSize);
  const from = (start: number, end: (start: number) => number) => [start, end(start)] as const;
  for (let tag; (tag = cursor.u8()) !== 0;) {
    // Location lists have one more kind of entry, at 5, which moves the later ones up.
    const entry = kind === "locations" && tag >= 5 ? (tag === 5 ? NaN : tag - 1) : tag;
    if (entry === 1 || entry === 5) {
      base = entry === 1 ? indexed() : direct();
      continue;
    }
    let range: readonly [number, number];
    if (entry === 2) range = from(indexed(), indexed);
    else if (entry === 3) range = from(indexed(), (start) => start + cursor.uleb());
    else if (entry === 4) range = from(base + cursor.uleb(), () => base + cursor.uleb());
    else if (entry === 6) range = from(direct(), direct);
    else if (entry === 7) range = from(direct(), (start) => start + cursor.uleb());
    else throw new FormatError(`Cannot read list entry ${hex(tag)} in ${cursor.view.label}`);
    const location = kind === "locations" ? readExpression(unit, cursor, cursor.uleb()) : undefined;
    yield { start: range[0], end: range[1], location };
  }
}
