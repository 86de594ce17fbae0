/** `.debug_line`: the files of a unit, and the program that maps its addresses to their lines. */
import { Cursor, FormatError, hex } from "../bytes.ts";
import { type Encoding, readInitialLength, readValue, type Value } from "./forms.ts";
import { DW_AT } from "./names.ts";
import { attributeOf, type StringPlace, type Unit } from "./unit.ts";

/** A directory or file that a line table lists. */
export interface LinePath {
  text: string;
  place?: StringPlace;
  /** For a file, the index of its directory. */
  directory: number;
  /** For a file, its checksum, or its time and size; empty if the table has none. */
  stamp: string;
}

export interface LineRow {
  address: number;
  file: number;
  line: number;
  column: number;
  /** The row is the first address after a run of code. */
  last: boolean;
}

const CONTENT_PATH = 1;
const CONTENT_DIRECTORY = 2;
const NO_PATH: LinePath = { text: "", directory: 0, stamp: "" };

export class LineTable {
  /** Indexed as in DWARF 5: 0 is the compilation directory, empty in older versions. */
  readonly directories: LinePath[];
  /** Indexed as the rows and `DW_AT_decl_file` do. */
  readonly files: LinePath[];
  readonly end: number;
  readonly #unit: Unit;
  readonly #program: number;
  readonly #instructionSize: number;
  readonly #lineBase: number;
  readonly #lineRange: number;
  /** How many operands each standard opcode has, from opcode 1 on. */
  readonly #operands: Uint8Array;

  /** The table of `unit`, if it has one. */
  static of(unit: Unit): LineTable | undefined {
    const offset = attributeOf(unit.root, DW_AT.stmt_list)?.value;
    return offset === undefined ? undefined : new LineTable(unit, offset);
  }

  private constructor(unit: Unit, readonly offset: number) {
    this.#unit = unit;
    const cursor = new Cursor(unit.sections.get("line"), offset);
    const { end, offsetSize } = readInitialLength(cursor);
    this.end = end;
    const version = cursor.uint(2);
    if (version >= 5) cursor.skip(2);
    this.#program = cursor.uint(offsetSize) + cursor.offset;
    this.#instructionSize = cursor.u8();
    cursor.skip(version >= 4 ? 2 : 1);
    this.#lineBase = cursor.u8() << 24 >> 24;
    this.#lineRange = cursor.u8();
    this.#operands = cursor.bytes(cursor.u8() - 1);
    if (version < 2 || version > 5 || this.#lineRange === 0) {
      throw new FormatError(`Cannot read the line table at ${hex(offset)}: version ${version}`);
    }
    const encoding = { version, offsetSize, addressSize: unit.addressSize };
    const read = (files: boolean) =>
      version < 5 ? this.#readOldPaths(cursor, files) : this.#readPaths(cursor, encoding);
    this.directories = read(false);
    this.files = read(true);
  }

  #inline(offset: number): StringPlace {
    return { section: this.#unit.sections.indexes("line")[0]!, offset };
  }

  #readOldPaths(cursor: Cursor, files: boolean): LinePath[] {
    const paths = [NO_PATH];
    for (;;) {
      const place = this.#inline(cursor.offset);
      const text = cursor.string();
      if (text === "") return paths;
      const [directory, time, size] = files ? [cursor.uleb(), cursor.uleb(), cursor.uleb()] : [];
      paths.push({ text, place, directory: directory ?? 0, stamp: time ? `${time} ${size}` : "" });
    }
  }

  #readPaths(cursor: Cursor, encoding: Encoding): LinePath[] {
    const format = Array.from({ length: cursor.u8() }, () => [cursor.uleb(), cursor.uleb()]);
    const paths: LinePath[] = [];
    for (let count = cursor.uleb(); count > 0; count--) {
      const path = { ...NO_PATH };
      for (const [content, form] of format) {
        this.#store(path, content!, readValue(cursor, form!, encoding), cursor);
      }
      if (!path.place) throw new FormatError(`Cannot read the paths at ${hex(this.offset)}`);
      paths.push(path);
    }
    return paths;
  }

  #store(path: LinePath, content: number, value: Value, { view }: Cursor): void {
    if (content === CONTENT_DIRECTORY) path.directory = value.value;
    else if (content === CONTENT_PATH) {
      const inline = value.class === "inline";
      path.place = inline ? this.#inline(value.value) : this.#unit.stringPlace(value);
      if (!path.place) return;
      path.text = this.#unit.sections.view(path.place.section).string(path.place.offset);
    } else if (value.class === "constant") {
      path.stamp += view.slice(value.start, value.end - value.start).toHex();
    }
  }

  /** The path of a file: relative if it lies below the compilation directory. */
  path(index: number): string | undefined {
    const file = this.files[index];
    if (!file?.text) return undefined;
    const directory = file.directory > 0 ? this.directories[file.directory]?.text : undefined;
    const absolute = /^([A-Za-z]:)?[/\\]/.test(file.text);
    const path = directory && !absolute ? `${directory}/${file.text}` : file.text;
    const home = this.#unit.text(attributeOf(this.#unit.root, DW_AT.comp_dir));
    const relative = home && path.startsWith(`${home}/`) ? path.slice(home.length + 1) : path;
    return relative.replace(/^(\.\/)+/, "");
  }

  /** Runs the line program. */
  rows(): LineRow[] {
    const cursor = new Cursor(this.#unit.sections.get("line"), this.#program);
    const firstSpecial = this.#operands.length + 1;
    const fresh = (): LineRow => ({ address: 0, file: 1, line: 1, column: 0, last: false });
    const rows: LineRow[] = [];
    let row = fresh();
    const advance = (special: number) => {
      row.address += Math.floor((special - firstSpecial) / this.#lineRange) * this.#instructionSize;
    };
    while (cursor.offset < this.end) {
      const opcode = cursor.u8();
      if (opcode >= firstSpecial) {
        advance(opcode);
        row.line += this.#lineBase + (opcode - firstSpecial) % this.#lineRange;
        rows.push({ ...row });
      } else if (opcode === 0) {
        const size = cursor.uleb();
        const start = cursor.skip(size);
        const extended = size > 0 ? cursor.view.u8(start) : 0;
        if (extended === 2) row.address = cursor.view.uint(start + 1, size - 1);
        else if (extended === 1) {
          rows.push({ ...row, last: true });
          row = fresh();
        }
      } else if (opcode === 1) rows.push({ ...row });
      else if (opcode === 2) row.address += cursor.uleb() * this.#instructionSize;
      else if (opcode === 3) row.line += cursor.sleb();
      else if (opcode === 4) row.file = cursor.uleb();
      else if (opcode === 5) row.column = cursor.uleb();
      else if (opcode === 8) advance(255);
      else if (opcode === 9) row.address += cursor.uint(2);
      else for (let left = this.#operands[opcode - 1]!; left > 0; left--) cursor.uleb();
    }
    return rows;
  }
}
