/** `.debug_names`, the hash table of names in DWARF 5. */
import { type ByteView, Cursor, FormatError, hex } from "../bytes.ts";
import type { Range } from "../model.ts";
import { type Encoding, readInitialLength, readValue } from "./forms.ts";

/** The attributes of an entry that refer to something else in the index. */
export const DW_IDX = { COMPILE_UNIT: 1, TYPE_UNIT: 2, PARENT: 4 } as const;

/** One debugging entry that has a name. */
export interface NameEntry {
  tag: number;
  /** By `DW_IDX` number. A parent that is an offset is in `parent` instead. */
  attributes: Map<number, number>;
  /** The key of the parent in {@link NameIndex.entries}. */
  parent?: number;
  /** Where the name is in `.debug_str`. */
  nameOffset: number;
  /** Absent without a hash table, or if a search of it does not arrive at the name. */
  hash?: number;
}

export interface NameIndex {
  augmentation: string;
  /** Offsets in `.debug_info`. */
  compileUnits: number[];
  typeUnits: number[];
  /** The signatures of the type units that are in other files. They are numbered after `typeUnits`. */
  foreignUnits: string[];
  /** By their offset in the entry pool. */
  entries: Map<number, NameEntry>;
  /** The bytes that all of this was read from. */
  read: Range[];
}

type Abbreviations = Map<number, { tag: number; forms: [index: number, form: number][] }>;

/** The index at the start of a section. Throws `FormatError` if it is damaged. */
export function readNameIndex(section: ByteView): NameIndex {
  const start = new Cursor(section);
  const { end, offsetSize } = readInitialLength(start);
  const cursor = new Cursor(section.view(0, end), start.offset);
  const version = cursor.uint(2);
  if (version !== 5 || cursor.uint(2) !== 0) {
    throw new FormatError(`Cannot read .debug_names version ${version}`);
  }
  const numbers = (length: number, size: number) => {
    cursor.view.require(cursor.offset, length * size);
    return Array.from({ length }, () => cursor.uint(size));
  };
  const [units = 0, types = 0, foreign = 0, bucketCount = 0, count = 0, tableSize = 0] = numbers(
    6,
    4,
  );
  const augmentation = cursor.bytes(cursor.uint(4)).toHex();
  const [compileUnits, typeUnits] = [numbers(units, offsetSize), numbers(types, offsetSize)];
  const foreignUnits = cursor.bytes(8 * foreign).toHex().match(/.{16}/g) ?? [];
  const [buckets, hashes] = [numbers(bucketCount, 4), numbers(bucketCount && count, 4)];
  const [nameOffsets, entryOffsets] = [numbers(count, offsetSize), numbers(count, offsetSize)];
  const abbreviations = readAbbreviations(section.view(cursor.skip(tableSize), tableSize));

  const pool = cursor.offset;
  const encoding = { version, offsetSize, addressSize: 0 };
  const entries = new Map<number, NameEntry>();
  const read = [{ offset: 0, size: pool }];
  let isFound = false;
  for (const [i, nameOffset] of nameOffsets.entries()) {
    // A bucket gives the number of its first name, and the others follow that one.
    const bucket = (hashes[i] ?? NaN) % bucketCount;
    isFound = buckets[bucket] === i + 1 || (isFound && hashes[i - 1]! % bucketCount === bucket);
    const offset = cursor.offset = pool + entryOffsets[i]!;
    for (let key = offset - pool, code; (code = cursor.uleb()); key = cursor.offset - pool) {
      if (entries.has(key)) {
        throw new FormatError(`Cannot read .debug_names: two names share the entry ${hex(key)}`);
      }
      const entry = readEntry(cursor, abbreviations, code, encoding);
      entries.set(key, { ...entry, nameOffset, hash: isFound ? hashes[i] : undefined });
    }
    read.push({ offset, size: cursor.offset - offset });
  }
  return { augmentation, compileUnits, typeUnits, foreignUnits, entries, read };
}

function readAbbreviations(view: ByteView): Abbreviations {
  const abbreviations: Abbreviations = new Map();
  const cursor = new Cursor(view);
  for (let code; (code = cursor.uleb());) {
    const tag = cursor.uleb();
    const forms: [number, number][] = [];
    for (let index; (index = cursor.uleb());) forms.push([index, cursor.uleb()]);
    cursor.uleb();
    abbreviations.set(code, { tag, forms });
  }
  return abbreviations;
}

function readEntry(
  cursor: Cursor,
  abbreviations: Abbreviations,
  code: number,
  encoding: Encoding,
): Pick<NameEntry, "tag" | "attributes" | "parent"> {
  const abbreviation = abbreviations.get(code);
  if (!abbreviation) throw new FormatError(`Cannot find abbreviation ${code} of .debug_names`);
  const attributes = new Map<number, number>();
  let parent: number | undefined;
  for (const [index, form] of abbreviation.forms) {
    const { value, start, end } = readValue(cursor, form, encoding);
    if (index === DW_IDX.PARENT && end > start) parent = value;
    else attributes.set(index, value);
  }
  return { tag: abbreviation.tag, attributes, parent };
}
