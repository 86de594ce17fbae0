/** The units of `.debug_info`, and their entries. */
import { type ByteView, Cursor, FormatError, hex } from "../bytes.ts";
import { AbbreviationTable } from "./abbreviations.ts";
import {
  type Encoding,
  FORM_IMPLICIT_CONST,
  readInitialLength,
  readValue,
  type Value,
} from "./forms.ts";
import { DW_AT } from "./names.ts";
import type { DebugSections } from "./sections.ts";

export interface Attribute extends Value {
  name: number;
}

/** One debugging information entry. A tag of 0 ends a list of children. */
export interface Entry {
  offset: number;
  end: number;
  tag: number;
  attributes: Attribute[];
}

/** Where the text of a string value is. */
export interface StringPlace {
  /** Index into the file's sections. */
  section: number;
  offset: number;
}

/** The unit types whose header holds a signature: type, skeleton, split and split type. */
const SIGNED_TYPES = [2, 4, 5, 6];

/** The attribute `name` of `entry`. */
export function attributeOf(entry: Entry, name: number): Attribute | undefined {
  return entry.attributes.find((attribute) => attribute.name === name);
}

export class Unit implements Encoding {
  readonly version: number;
  readonly addressSize: number;
  readonly offsetSize: number;
  readonly end: number;
  readonly view: ByteView;
  /** A type's signature or a split unit's id, in hex; empty for other units. */
  readonly signature: string;
  readonly #firstEntry: number;
  readonly #abbreviations: AbbreviationTable;
  #root?: Entry;

  /** Reads the header at `offset` of `section`. `tables` holds the abbreviations read so far. */
  constructor(
    readonly sections: DebugSections,
    readonly section: number,
    readonly offset: number,
    tables: Map<number, AbbreviationTable>,
  ) {
    this.view = sections.view(section);
    const cursor = new Cursor(this.view, offset);
    ({ end: this.end, offsetSize: this.offsetSize } = readInitialLength(cursor));
    this.version = cursor.uint(2);
    if (this.version < 2 || this.version > 5) {
      throw new FormatError(`Cannot read DWARF version ${this.version} in ${this.view.label}`);
    }
    const oldType = this.view.label.includes("debug_types") ? 2 : 1;
    const type = this.version === 5 ? cursor.u8() : oldType;
    const sizeInFront = this.version === 5 ? cursor.u8() : undefined;
    const table = cursor.uint(this.offsetSize);
    this.addressSize = sizeInFront ?? cursor.u8();
    this.signature = SIGNED_TYPES.includes(type) ? hex(this.view.big(cursor.skip(8))) : "";
    if (type === 2 || type === 6) cursor.skip(this.offsetSize);
    this.#firstEntry = cursor.offset;
    if (!tables.has(table)) tables.set(table, new AbbreviationTable(sections.get("abbrev"), table));
    this.#abbreviations = tables.get(table)!;
  }

  /** The entry that describes the unit itself. */
  get root(): Entry {
    return this.#root ??= this.entryAt(this.#firstEntry);
  }

  /** The entry at `offset` of the section. */
  entryAt(offset: number): Entry {
    const cursor = new Cursor(this.view, offset);
    const code = cursor.uleb();
    if (code === 0) return { offset, end: cursor.offset, tag: 0, attributes: [] };
    const shape = this.#abbreviations.get(code);
    if (!shape) {
      throw new FormatError(
        `Cannot read the entry at ${hex(offset)} of ${this.view.label}: no abbreviation ${code}`,
      );
    }
    const attributes = shape.attributes.map(({ name, form, constant }): Attribute => {
      const read = readValue(cursor, form, this);
      const value = form === FORM_IMPLICIT_CONST ? constant : read.value;
      return { name, class: read.class, value, start: read.start, end: read.end };
    });
    return { offset, end: cursor.offset, tag: shape.tag, attributes };
  }

  /** Whether the entries after `entry`, up to one with tag 0, are its children. */
  hasChildren(entry: Entry): boolean {
    return this.#abbreviations.get(new Cursor(this.view, entry.offset).uleb())?.hasChildren ??
      false;
  }

  /** All entries, parents before children. */
  *entries(): Generator<Entry, undefined> {
    for (let at = this.#firstEntry; at < this.end;) {
      const entry = this.entryAt(at);
      yield entry;
      at = entry.end;
    }
  }

  /** Where a string value points; undefined for other values. */
  stringPlace(value: Value): StringPlace | undefined {
    if (value.class === "inline") return { section: this.section, offset: value.value };
    let offset = value.value;
    if (value.class === "string-index") {
      const base = this.#base(DW_AT.str_offsets_base);
      const offsets = this.sections.get("str_offsets");
      offset = offsets.uint(base + offset * this.offsetSize, this.offsetSize);
    } else if (value.class !== "str" && value.class !== "line_str") return undefined;
    const section = this.sections.indexes(value.class === "line_str" ? "line_str" : "str")[0];
    return section === undefined ? undefined : { section, offset };
  }

  /** The text of a string value. */
  text(value: Value | undefined): string | undefined {
    const place = value && this.stringPlace(value);
    return place && this.sections.view(place.section).string(place.offset);
  }

  /** The address of an address value. */
  address(value: Pick<Value, "class" | "value"> | undefined): number | undefined {
    if (value?.class === "address") return value.value;
    if (value?.class !== "address-index") return undefined;
    return this.sections.get("addr").uint(this.addressSlot(value.value), this.addressSize);
  }

  /** Where the address with this index is in `.debug_addr`. */
  addressSlot(index: number): number {
    return this.#base(DW_AT.addr_base) + index * this.addressSize;
  }

  /** Where the unit's part of an index table starts: by default, after the first header. */
  #base(attribute: number): number {
    return attributeOf(this.root, attribute)?.value ?? (this.version < 5 ? 0 : 2 * this.offsetSize);
  }
}

/** The headers of all units. Their entries are read on demand. */
export function readUnits(sections: DebugSections): Unit[] {
  const units: Unit[] = [];
  const tables = new Map<number, AbbreviationTable>();
  for (const section of [...sections.indexes("info"), ...sections.indexes("types")]) {
    const view = sections.view(section);
    // Formats that round sections up leave zeros after the last unit.
    for (let at = 0; view.has(at, 4) && view.u32(at) !== 0; at = units.at(-1)!.end) {
      units.push(new Unit(sections, section, at, tables));
    }
  }
  return units;
}
