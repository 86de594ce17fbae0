/**
 * Unwind tables: `.eh_frame`, `.ARM.exidx` and `.pdata`. Their records are compared one by one,
 * and they say where the functions of a stripped file start and end.
 */
import { PREL31 } from "../../binary/arch/mod.ts";
import { ByteView, unlessDamaged } from "../../binary/bytes.ts";
import { DW_EH_PE, type EncodedPointer, frameRecords } from "../../binary/elf/mod.ts";
import { Reference } from "../arch/mod.ts";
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

const CANNOT_UNWIND = 1;

class TableReader {
  readonly records: UnwindRecord[] = [];
  readonly #view: ByteView;

  constructor(readonly space: AddressSpace, readonly region: Region, readonly taken: Set<number>) {
    this.#view = new ByteView(region.bytes, space.binary.littleEndian, region.section.name);
  }

  readFrames(): void {
    const base = this.region.start;
    for (const frame of frameRecords(this.#view, this.space.binary.wordSize)) {
      if (!frame) continue;
      const start = base + frame.offset;
      const record: UnwindRecord = {
        start,
        end: start + frame.size,
        ownerField: NaN,
        function: undefined,
      };
      // A record's length includes its padding, which depends on what follows it.
      this.region.words.setInt32(frame.offset, -1);
      if ("cie" in frame) {
        this.#refer(frame.offset + 4, 4, base + frame.cie.offset);
        record.ownerField = base + frame.start.offset;
        const code = this.#pointer(frame.start);
        if (!this.space.isObject) record.function = { start: code, end: code + frame.length };
        if (frame.lsda) this.#pointer(frame.lsda);
      } else if (frame.personality) this.#pointer(frame.personality);
      this.records.push(record);
    }
  }

  readArmIndex(): void {
    const base = this.region.start;
    for (let at = 0; this.#view.has(at, 8); at += 8) {
      this.#refer(at, 4, base + at + PREL31.read(this.#view, at));
      const entry = this.#view.u32(at + 4);
      if (entry !== CANNOT_UNWIND && entry >>> 31 === 0) {
        this.#refer(at + 4, 4, base + at + 4 + PREL31.decode(entry));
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

  /** Records the reference in an encoded pointer, and returns its target. */
  #pointer({ offset, size, encoding, value }: EncodedPointer): number {
    const distance = size < 8 ? value << 32 - 8 * size >> 32 - 8 * size : value;
    const target = encoding & DW_EH_PE.PCREL ? this.region.start + offset + distance : value;
    if (value !== 0 && !this.space.isObject) this.#refer(offset, size, target);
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
  unlessDamaged(() => {
    if (/(^\.|,__)eh_frame$/.test(name)) reader.readFrames();
    else if (space.isObject) return;
    else if (name.startsWith(".ARM.exidx")) reader.readArmIndex();
    else if (name === ".pdata" && space.binary.architecture === "x86-64") {
      reader.readRuntimeFunctions(imageBase);
    }
  });
  return reader.records;
}
