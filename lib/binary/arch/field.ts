/** How a relocated value is laid into the bits of a data word or an instruction. */
import type { ByteView } from "../bytes.ts";

/** `width` bits of the value, from `valueBit` up, are at `wordBit` of the word. */
export type BitRun = readonly [valueBit: number, wordBit: number, width: number];

export interface FieldShape {
  /** Bytes in the word. */
  size: 1 | 2 | 4 | 8;
  /** Absent if the value is the whole word. */
  runs?: readonly BitRun[];
  /** `halves` is a 32-bit Thumb instruction, whose high half comes first in either byte order. */
  unit?: "data" | "instruction" | "halves";
  /** The value's higher bits are held elsewhere, or dropped. */
  wraps?: boolean;
  /** Added to the value before its low bits are dropped. */
  rounding?: number;
  /** Turns the word into one whose `runs` are the plain value. */
  unscramble?: (word: number) => number;
}

/** A relocatable field. For an instruction, pass a view in the byte order of instructions. */
export class Field {
  readonly size: number;
  readonly isInstruction: boolean;
  /** Whether the field alone determines the value. */
  readonly isComplete: boolean;
  /** The weight of the lowest value bit that is held. */
  readonly step: number;
  /** The field's bits in the word as it is stored, when that is read as little-endian. */
  readonly storedMask: number;
  /** The weight of the first value bit above the field. */
  readonly #span: number;
  readonly #mask: number;
  readonly #runs: { shift: number; mask: number; weight: number }[];

  constructor(readonly shape: FieldShape) {
    const runs = shape.runs ?? [[0, 0, 8 * shape.size]];
    this.size = shape.size;
    this.isInstruction = (shape.unit ?? "data") !== "data";
    this.step = 2 ** Math.min(...runs.map(([bit]) => bit));
    this.#span = 2 ** Math.max(...runs.map(([bit, , width]) => bit + width));
    this.#mask = runs.reduce((mask, [, bit, width]) => mask | (2 ** width - 1) << bit, 0);
    this.storedMask = shape.unit === "halves" ? this.#mask << 16 | this.#mask >>> 16 : this.#mask;
    this.#runs = runs.map(([bit, shift, width]) => ({
      shift,
      mask: 2 ** width - 1,
      weight: 2 ** bit,
    }));
    this.isComplete = !shape.wraps && this.step <= 4;
  }

  /** The word that holds the field; at most its low 32 bits. */
  word(view: ByteView, at: number): number {
    if (this.shape.unit === "halves") return (view.u16(at) << 16 | view.u16(at + 2)) >>> 0;
    return view.uint(at, Math.min(this.size, 4));
  }

  /** The value's bits that the field holds, sign-extended. */
  read(view: ByteView, at: number): number {
    if (this.shape.runs) return this.decode(this.word(view, at));
    if (this.size === 8) return view.i64(at);
    return this.size === 4 ? view.i32(at) : this.#signed(view.uint(at, this.size));
  }

  /** Like {@link read}, for a field with `runs` whose word has been read already. */
  decode(word: number): number {
    const plain = this.shape.unscramble?.(word) ?? word;
    let value = 0;
    for (const { shift, mask, weight } of this.#runs) value += (plain >>> shift & mask) * weight;
    return this.#signed(value);
  }

  /** Whether a field that reads as `held` encodes `value`, in a file with this word size. */
  encodes(held: number, value: number, wordSize: number): boolean {
    if (!Number.isSafeInteger(value)) return false;
    const kept = Math.floor((value + (this.shape.rounding ?? 0)) / this.step) * this.step;
    if (kept === held) return true;
    if (this.shape.wraps || !this.shape.runs) return (kept - held) % this.#span === 0;
    return wordSize === 4 && (kept - held) % 2 ** 32 === 0;
  }

  /** Zeroes the field's bits in `bytes`, and leaves the rest of the word. */
  clear(bytes: Uint8Array, at: number, littleEndian: boolean): void {
    for (let i = 0; i < this.size; i++) {
      const rank = littleEndian ? i : this.size - 1 - i;
      const mask = littleEndian ? this.storedMask : this.#mask;
      bytes[at + i]! &= this.shape.runs ? ~(mask >>> 8 * rank) : 0;
    }
  }

  #signed(value: number): number {
    return value >= this.#span / 2 ? value - this.#span : value;
  }
}

export const DATA8: Field = new Field({ size: 1 });
export const DATA16: Field = new Field({ size: 2 });
export const DATA32: Field = new Field({ size: 4 });
export const DATA64: Field = new Field({ size: 8 });

/** A field of a 32-bit instruction, unless `options` say otherwise. */
export function instructionField(runs: BitRun[], options: Partial<FieldShape> = {}): Field {
  return new Field({ size: 4, unit: "instruction", runs, ...options });
}
