/**
 * Unwind tables: `.eh_frame`, `.ARM.exidx` and `.pdata`. Their records are compared one by one,
 * and they say where the functions of a stripped file start and end.
 */
import { ByteView, Cursor, FormatError } from "../../binary/bytes.ts";
import { Reference, signed } from "../arch/mod.ts";
import { addReference, type AddressSpace, type Region } from "./space.ts";

/** A run of addresses. */
export interface Span {
  start: number;
  end: number;
}

export interface UnwindRecord extends Span {
  /** The address of the field that names the function; NaN for a record that functions share. */
  ownerField: number;
  /** The function, where the table gives its extent. */
  function?: Span;
}

const POINTER_SIZES = [0, 0, 2, 4, 8];
const OMITTED = 0xff;
const PC_RELATIVE = 0x10;
const CANNOT_UNWIND = 1;

/** How the records that share one CIE encode their pointers. */
interface Encodings {
  function: number;
  exceptions: number;
}

class TableReader {
  readonly records: UnwindRecord[] = [];
  readonly #view: ByteView;

  constructor(readonly space: AddressSpace, readonly region: Region, readonly taken: Set<number>) {
    this.#view = new ByteView(region.bytes, space.binary.littleEndian, region.section.name);
  }

  readFrames(): void {
    const [view, base] = [this.#view, this.region.start];
    const shared = new Map<number, Encodings>();
    for (let at = 0; view.has(at, 8);) {
      const end = at + 4 + view.u32(at);
      if (end === at + 4) {
        at = end;
        continue;
      }
      view.require(at, end - at);
      const record: UnwindRecord = {
        start: base + at,
        end: base + end,
        ownerField: NaN,
        function: undefined,
      };
      const back = view.u32(at + 4);
      const cursor = new Cursor(view, at + 8);
      // The length counts the padding, which depends on what follows.
      this.region.words.setInt32(at, -1);
      if (back === 0) shared.set(at, this.#readShared(cursor));
      else {
        const encodings = shared.get(at + 4 - back);
        if (!encodings) return;
        this.#refer(at + 4, 4, base + at + 4 - back);
        record.ownerField = base + at + 8;
        const start = this.#pointer(cursor, encodings.function);
        const size = this.#number(cursor, encodings.function);
        if (!this.space.isObject) record.function = { start, end: start + size };
        if (encodings.exceptions !== OMITTED && cursor.uleb() > 0) {
          this.#pointer(cursor, encodings.exceptions);
        }
      }
      this.records.push(record);
      at = end;
    }
  }

  readArmIndex(): void {
    const base = this.region.start;
    for (let at = 0; this.#view.has(at, 8); at += 8) {
      this.#refer(at, 4, base + at + signed(this.#view.u32(at), 31));
      const entry = this.#view.u32(at + 4);
      if (entry !== CANNOT_UNWIND && entry >>> 31 === 0) {
        this.#refer(at + 4, 4, base + at + 4 + signed(entry, 31));
      }
      this.records.push({ start: base + at, end: base + at + 8, ownerField: base + at });
    }
  }

  readRuntimeFunctions(imageBase: number): void {
    const base = this.region.start;
    for (let at = 0; this.#view.has(at, 12); at += 12) {
      const [start, end, info] = [0, 4, 8].map((field) => imageBase + this.#view.u32(at + field));
      this.#refer(at, 4, start!);
      // The end may be the start of whatever comes next; the last byte is the function's own.
      this.#refer(at + 4, 4, end! - 1);
      this.#refer(at + 8, 4, info!);
      const record = { start: base + at, end: base + at + 12, ownerField: base + at };
      this.records.push({ ...record, function: { start: start!, end: end! } });
    }
  }

  #readShared(cursor: Cursor): Encodings {
    const encodings = { function: 0, exceptions: OMITTED };
    const [version, augmentation] = [cursor.u8(), cursor.string()];
    if (!augmentation.startsWith("z")) return encodings;
    cursor.uleb();
    cursor.sleb();
    if (version === 1) cursor.u8();
    else cursor.uleb();
    cursor.uleb();
    for (const letter of augmentation) {
      if (letter === "R") encodings.function = cursor.u8();
      else if (letter === "L") encodings.exceptions = cursor.u8();
      else if (letter === "P") this.#pointer(cursor, cursor.u8());
    }
    return encodings;
  }

  #number(cursor: Cursor, encoding: number): number {
    const size = (encoding & 7) === 0 ? this.space.binary.wordSize : POINTER_SIZES[encoding & 7];
    if (!size) throw new FormatError(`Cannot read pointer encoding ${encoding}`);
    const at = cursor.skip(size);
    if (size === 8) return this.#view.i64(at);
    const value = this.#view.uint(at, size);
    return encoding & (8 | PC_RELATIVE) ? signed(value, 8 * size) : value;
  }

  #pointer(cursor: Cursor, encoding: number): number {
    const at = cursor.offset;
    const value = this.#number(cursor, encoding);
    const target = value + (encoding & PC_RELATIVE ? this.region.start + at : 0);
    if (value !== 0 && !this.space.isObject) this.#refer(at, cursor.offset - at, target);
    return target;
  }

  #refer(offset: number, size: number, target: number): void {
    const at = this.region.start + offset;
    if (this.taken.has(at)) return;
    addReference(this.region, new Reference(at, size, target, "decoded", "unwind"));
  }
}

/**
 * The records of `region`, whose references are added; none if it is no unwind table. `taken`
 * holds the fields that have a relocation. What cannot be read is left to be compared as data.
 */
export function readUnwindTable(
  space: AddressSpace,
  region: Region,
  taken: Set<number>,
  imageBase: number,
): UnwindRecord[] {
  const { name } = region.section;
  const reader = new TableReader(space, region, taken);
  try {
    if (/(^\.|,__)eh_frame$/.test(name)) reader.readFrames();
    else if (space.isObject) return [];
    else if (name.startsWith(".ARM.exidx")) reader.readArmIndex();
    else if (name === ".pdata" && space.binary.architecture === "x86-64") {
      reader.readRuntimeFunctions(imageBase);
    }
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
  }
  return reader.records;
}
