/** An rpm header: an index of tags, each with a type, and the store that holds their values. */
import { ByteView, decodeName, FormatError, hex } from "../binary/bytes.ts";
import { checkLimit } from "../binary/limits.ts";
import { Budget } from "../binary/read.ts";
import { type Content, hasSignature, isZero, readExactly } from "./content.ts";
import { showValue } from "./fields.ts";
import { PACKAGE_LIMITS, type Usage } from "./limits.ts";

const INTRO_SIZE = 16;
const ENTRY_SIZE = 16;
/** The bytes of one value, for the types CHAR, INT8, INT16, INT32 and INT64. */
const WIDTHS: Record<number, number> = { 1: 1, 2: 1, 3: 2, 4: 4, 5: 8 };
const STRING_TYPES = [6, 8, 9];
const BINARY_TYPE = 7;
/** The tags whose value only says how many entries the header had when it was signed. */
const REGIONS = [62, 63];
const MOST_VALUES = 2 ** 24;

export interface RpmHeader {
  bytes: Uint8Array;
  /** Numbers in decimal, and binary values in hex. */
  tags: Map<number, string[]>;
  /** Stands for all that the values do not tell: their types and order, and unused bytes. */
  layout: string;
  /** Bytes that nothing refers to, unless they are all zeros. */
  unused?: string;
}

export function readRpmHeader(content: Content, start: number, usage: Usage): RpmHeader {
  const intro = new ByteView(readExactly(content, start, INTRO_SIZE, "an rpm header"), false);
  if (!hasSignature(intro.bytes, "\x8e\xad\xe8\x01")) {
    throw new FormatError(`Cannot read the rpm: no header at ${hex(start)}`);
  }
  const storeAt = INTRO_SIZE + ENTRY_SIZE * intro.u32(8);
  const size = storeAt + intro.u32(12);
  checkLimit("bytes of an rpm header", size, PACKAGE_LIMITS.header);
  usage.add("headers", size);
  const bytes = readExactly(content, start, size, "an rpm header");
  const view = new ByteView(bytes, false, "an rpm header");
  const store = view.view(storeAt, size - storeAt);
  const budget = new Budget(size / 16, "an rpm header");
  const unused = new Uint8Array(store.bytes);
  const tags = new Map<number, string[]>();
  const layout = [`${intro.u32(4)}`];
  let total = 0;
  for (let entry = INTRO_SIZE; entry < storeAt; entry += ENTRY_SIZE) {
    const [tag, type] = [view.u32(entry), view.u32(entry + 4)];
    const [offset, count] = [view.u32(entry + 8), view.u32(entry + 12)];
    if (tags.has(tag)) throw new FormatError(`Cannot read the rpm: it has tag ${tag} twice`);
    const values: string[] = [];
    const width = WIDTHS[type];
    let at = offset;
    if (type === BINARY_TYPE) {
      values.push(store.slice(at, count).toHex());
      at += count;
    } else if (width || STRING_TYPES.includes(type)) {
      checkLimit("values in an rpm header", total += count, MOST_VALUES);
      for (let i = 0; i < count; i++) {
        const length = width ?? store.stringEnd(at) + 1 - at;
        values.push(width ? `${store.uint(at, width)}` : decodeName(store.slice(at, length - 1)));
        at += length;
      }
    }
    budget.spend(at - offset);
    unused.fill(0, offset, at);
    layout.push(REGIONS.includes(tag) ? values[0] ?? "" : `${tag}:${type}`);
    if (!REGIONS.includes(tag)) tags.set(tag, values);
  }
  const header = { bytes, tags, layout: showValue(new TextEncoder().encode(layout.join(" "))) };
  return isZero(unused) ? header : { ...header, unused: showValue(unused.filter(Boolean)) };
}
