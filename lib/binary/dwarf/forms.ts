/** The encodings of attribute values, DWARF 2 to 5. */
import { type Cursor, FormatError, hex } from "../bytes.ts";

/** The sizes on which the forms of one unit depend. */
export interface Encoding {
  version: number;
  addressSize: number;
  /** 8 in the 64-bit format, else 4. */
  offsetSize: number;
}

type Width = number | "address" | "offset" | "uleb" | "sleb" | "string";

/** The forms of each class, with their widths. For a block, the width is that of its length. */
const WIDTHS = {
  "address": { 0x01: "address" },
  "block": { 0x03: 2, 0x04: 4, 0x09: "uleb", 0x0a: 1, 0x18: "uleb" },
  "constant": {
    0x05: 2,
    0x06: 4,
    0x07: 8,
    0x0b: 1,
    0x0c: 1,
    0x0d: "sleb",
    0x0f: "uleb",
    0x19: 0,
    0x1e: 16,
    0x20: 8,
    0x21: 0,
  },
  "inline": { 0x08: "string" },
  "str": { 0x0e: "offset" },
  "reference": { 0x10: "offset" },
  "unit-reference": { 0x11: 1, 0x12: 2, 0x13: 4, 0x14: 8, 0x15: "uleb" },
  "offset": { 0x17: "offset" },
  "string-index": { 0x1a: "uleb", 0x25: 1, 0x26: 2, 0x27: 3, 0x28: 4, 0x1f02: "uleb" },
  "address-index": { 0x1b: "uleb", 0x29: 1, 0x2a: 2, 0x2b: 3, 0x2c: 4, 0x1f01: "uleb" },
  "supplementary": { 0x1c: 4, 0x1d: "offset", 0x24: 8, 0x1f20: "offset", 0x1f21: "offset" },
  "line_str": { 0x1f: "offset" },
  "list-index": { 0x22: "uleb", 0x23: "uleb" },
} satisfies Record<string, Record<number, Width>>;

/** What a value means. `inline`, `block` and `constant` hold their data; the rest point elsewhere. */
export type ValueClass = keyof typeof WIDTHS;

const FORMS = new Map<number, readonly [ValueClass, Width]>();
for (const [name, widths] of Object.entries<Record<number, Width>>(WIDTHS)) {
  for (const [form, width] of Object.entries(widths)) FORMS.set(+form, [name as ValueClass, width]);
}

/** One value. For `inline` and `block`, `value` is where the content starts. */
export interface Value {
  class: ValueClass;
  value: number;
  /** The encoded bytes, in the section. */
  start: number;
  end: number;
}

export const FORM_IMPLICIT_CONST = 0x21;
const FORM_INDIRECT = 0x16;

function readNumber(cursor: Cursor, width: Width, encoding: Encoding): number {
  switch (width) {
    case "address":
      return cursor.uint(encoding.addressSize);
    case "offset":
      return cursor.uint(encoding.offsetSize);
    case "uleb":
      return cursor.uleb();
    case "sleb":
      return cursor.sleb();
    case "string":
      return cursor.skip(cursor.view.stringEnd(cursor.offset) + 1 - cursor.offset);
    case 0:
      return 1;
    case 3: {
      const [low, high] = [cursor.uint(2), cursor.u8()];
      return cursor.view.littleEndian ? high * 0x10000 + low : low * 0x100 + high;
    }
    case 16:
      return cursor.view.u64(cursor.skip(16));
    default:
      return cursor.uint(width);
  }
}

/** Reads one value of `form`. */
export function readValue(cursor: Cursor, form: number, encoding: Encoding): Value {
  const start = cursor.offset;
  while (form === FORM_INDIRECT) form = cursor.uleb();
  const known = FORMS.get(form);
  if (!known) {
    throw new FormatError(`Cannot read form ${hex(form)} at ${hex(start)} of ${cursor.view.label}`);
  }
  const width = known[0] === "reference" && encoding.version === 2 ? "address" : known[1];
  let value = readNumber(cursor, width, encoding);
  if (known[0] === "block") value = cursor.skip(value);
  return { class: known[0], value, start, end: cursor.offset };
}

/** Reads the length that starts a unit or table, and says where that ends. */
export function readInitialLength(cursor: Cursor): { end: number; offsetSize: number } {
  const short = cursor.uint(4);
  const offsetSize = short === 0xffffffff ? 8 : 4;
  const length = offsetSize === 8 ? cursor.uint(8) : short;
  cursor.view.require(cursor.offset, length);
  return { end: cursor.offset + length, offsetSize };
}
