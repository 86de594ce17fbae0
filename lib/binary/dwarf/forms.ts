/** The encodings of attribute values, DWARF 2 to 5. */
import { type Cursor, FormatError, hex } from "../bytes.ts";

/** The sizes on which the forms of one unit depend. */
export interface Encoding {
  version: number;
  addressSize: number;
  /** 8 in the 64-bit format, else 4. */
  offsetSize: number;
}

/** What a value means. `inline`, `block` and `constant` are whole; the rest point elsewhere. */
export type ValueClass =
  | "address"
  | "address-index"
  | "constant"
  | "block"
  | "inline"
  | "str"
  | "line_str"
  | "string-index"
  | "unit-reference"
  | "reference"
  | "offset"
  | "list-index"
  | "supplementary";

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

type Width = number | "address" | "offset" | "uleb" | "sleb" | "string";

/** For a block, the width is that of its length. */
const FORMS = new Map<number, readonly [ValueClass, Width]>([
  [0x01, ["address", "address"]],
  [0x03, ["block", 2]],
  [0x04, ["block", 4]],
  [0x05, ["constant", 2]],
  [0x06, ["constant", 4]],
  [0x07, ["constant", 8]],
  [0x08, ["inline", "string"]],
  [0x09, ["block", "uleb"]],
  [0x0a, ["block", 1]],
  [0x0b, ["constant", 1]],
  [0x0c, ["constant", 1]],
  [0x0d, ["constant", "sleb"]],
  [0x0e, ["str", "offset"]],
  [0x0f, ["constant", "uleb"]],
  [0x10, ["reference", "offset"]],
  [0x11, ["unit-reference", 1]],
  [0x12, ["unit-reference", 2]],
  [0x13, ["unit-reference", 4]],
  [0x14, ["unit-reference", 8]],
  [0x15, ["unit-reference", "uleb"]],
  [0x17, ["offset", "offset"]],
  [0x18, ["block", "uleb"]],
  [0x19, ["constant", 0]],
  [0x1a, ["string-index", "uleb"]],
  [0x1b, ["address-index", "uleb"]],
  [0x1c, ["supplementary", 4]],
  [0x1d, ["supplementary", "offset"]],
  [0x1e, ["constant", 16]],
  [0x1f, ["line_str", "offset"]],
  [0x20, ["constant", 8]],
  [0x21, ["constant", 0]],
  [0x22, ["list-index", "uleb"]],
  [0x23, ["list-index", "uleb"]],
  [0x24, ["supplementary", 8]],
  [0x25, ["string-index", 1]],
  [0x26, ["string-index", 2]],
  [0x27, ["string-index", 3]],
  [0x28, ["string-index", 4]],
  [0x29, ["address-index", 1]],
  [0x2a, ["address-index", 2]],
  [0x2b, ["address-index", 3]],
  [0x2c, ["address-index", 4]],
  [0x1f01, ["address-index", "uleb"]],
  [0x1f02, ["string-index", "uleb"]],
  [0x1f20, ["supplementary", "offset"]],
  [0x1f21, ["supplementary", "offset"]],
]);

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
