/** The one bounds-checked layer through which every reader touches untrusted bytes. */
import { Buffer, isAscii } from "node:buffer";
import type { Range } from "./model.ts";

/** A file is damaged, or past one of the stated limits. */
export class FormatError extends Error {
  override name = "FormatError";
}

/** What `read` returns; undefined if what it reads is damaged. */
export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof FormatError) return undefined;
    throw error;
  }
}

/** `value` as `0x1f` or `-0x1f`. */
export function hex(value: number | bigint): string {
  return value < 0 ? `-0x${(-value).toString(16)}` : `0x${value.toString(16)}`;
}

/** The same memory as a `Buffer`, whose searches and conversions are native. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The part of `bytes` that lies in `range`, not copied; nothing if there is no range. */
export function bytesIn(bytes: Uint8Array, range: Range | undefined): Uint8Array {
  return range ? bytes.subarray(range.offset, range.offset + range.size) : bytes.subarray(0, 0);
}

const POOL_SIZE = 2 ** 16;
let pool = new ArrayBuffer(0);
let poolUsed = 0;

/** A copy of `bytes`. Small copies share a buffer, since allocating one takes longer than copying. */
export function copyOf(bytes: Uint8Array): Uint8Array {
  const { length } = bytes;
  if (length > POOL_SIZE / 8) return new Uint8Array(bytes);
  if (poolUsed + length > pool.byteLength) [pool, poolUsed] = [new ArrayBuffer(POOL_SIZE), 0];
  const copy = new Uint8Array(pool, poolUsed, length);
  poolUsed += length;
  copy.set(bytes);
  return copy;
}

/** Whether two byte strings are equal. */
export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  if (a.length > 64) return Buffer.compare(a, b) === 0;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** How many bytes differ when two byte strings are laid side by side. */
export function countDifferent(a: Uint8Array, b: Uint8Array): number {
  let count = Math.abs(a.length - b.length);
  for (let i = Math.min(a.length, b.length) - 1; i >= 0; i--) if (a[i] !== b[i]) count++;
  return count;
}

/** Well below the longest string that the engine can hold. */
const LONGEST_TEXT = 2 ** 28;

/** A whole table as one string, if it is ASCII. Slicing that is far quicker than decoding each name. */
export function asciiText(bytes: Uint8Array): string | undefined {
  return bytes.length <= LONGEST_TEXT && isAscii(bytes)
    ? asBuffer(bytes).toString("latin1")
    : undefined;
}

const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** A name as text. Bytes that are not UTF-8 become `\xNN`, so that distinct names stay distinct. */
export function decodeName(bytes: Uint8Array): string {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    let text = "";
    for (const byte of bytes) {
      text += byte < 0x80 ? String.fromCharCode(byte) : `\\x${byte.toString(16)}`;
    }
    return text;
  }
}

/** The engine stores a number more compactly if no floating-point operation has made it. */
function joinHalves(high: number, low: number): number {
  return high === (low >> 31) ? low | 0 : high * 2 ** 32 + low;
}

/** Random access to bytes in one byte order. A read past the end throws {@link FormatError}. */
export class ByteView {
  readonly length: number;
  /** A view of a part shares the array and the `DataView` of the whole, which are slow to make. */
  readonly #whole: Uint8Array;
  readonly #data: DataView;
  readonly #start: number;
  #bytes?: Uint8Array;
  #text?: string;
  #stringsRead = 0;

  /** `label` says what the bytes are, for error messages. {@link view} passes the other arguments. */
  constructor(
    source: Uint8Array | ByteView,
    readonly littleEndian = true,
    readonly label = "file",
    offset = 0,
    size = source.length,
  ) {
    const isPart = source instanceof ByteView;
    this.#whole = isPart ? source.#whole : source;
    this.#data = isPart ? source.#data : new DataView(source.buffer, source.byteOffset, size);
    this.#start = isPart ? source.#start + offset : 0;
    this.#bytes = isPart ? undefined : source;
    this.length = size;
  }

  get bytes(): Uint8Array {
    return this.#bytes ??= this.slice(0, this.length);
  }

  /** Whether `size` bytes at `offset` lie inside. */
  has(offset: number, size: number): boolean {
    return offset >= 0 && size >= 0 && offset + size <= this.length;
  }

  /** Throws unless `size` bytes at `offset` lie inside. */
  require(offset: number, size: number): void {
    if (this.has(offset, size)) return;
    throw new FormatError(
      `Cannot read ${size} bytes at ${hex(offset)}: ${this.label} has ${this.length} bytes`,
    );
  }

  u8(offset: number): number {
    this.require(offset, 1);
    return this.#whole[this.#start + offset]!;
  }

  u16(offset: number): number {
    this.require(offset, 2);
    return this.#data.getUint16(this.#start + offset, this.littleEndian);
  }

  u32(offset: number): number {
    this.require(offset, 4);
    return this.#data.getUint32(this.#start + offset, this.littleEndian);
  }

  i32(offset: number): number {
    return this.u32(offset) | 0;
  }

  /** Exact below 2^53. Use {@link big} where every bit counts. */
  u64(offset: number): number {
    const lowAt = this.littleEndian ? 0 : 4;
    return joinHalves(this.u32(offset + 4 - lowAt), this.u32(offset + lowAt));
  }

  /** Exact within 2^53 of zero, which includes addresses at the top of the address space. */
  i64(offset: number): number {
    const lowAt = this.littleEndian ? 0 : 4;
    return joinHalves(this.i32(offset + 4 - lowAt), this.u32(offset + lowAt));
  }

  /** All 64 bits, unsigned. */
  big(offset: number): bigint {
    this.require(offset, 8);
    return this.#data.getBigUint64(this.#start + offset, this.littleEndian);
  }

  /** An unsigned integer of 1, 2, 4 or 8 bytes. */
  uint(offset: number, size: number): number {
    if (size === 4) return this.u32(offset);
    if (size === 8) return this.u64(offset);
    if (size === 2) return this.u16(offset);
    if (size === 1) return this.u8(offset);
    throw new FormatError(`Cannot read an integer of ${size} bytes in ${this.label}`);
  }

  /** `size` bytes at `offset`, not copied. */
  slice(offset: number, size: number): Uint8Array {
    this.require(offset, size);
    return new Uint8Array(this.#data.buffer, this.#data.byteOffset + this.#start + offset, size);
  }

  /** A view of `size` bytes at `offset`. */
  view(offset: number, size: number, label: string = this.label): ByteView {
    this.require(offset, size);
    return new ByteView(this, this.littleEndian, label, offset, size);
  }

  /** The offset of the NUL that ends the string at `offset`. */
  stringEnd(offset: number): number {
    this.require(offset, 1);
    const end = this.bytes.indexOf(0, offset);
    if (end >= 0) return end;
    throw new FormatError(`Cannot read the string at ${hex(offset)}: ${this.label} ends inside it`);
  }

  /** The NUL-terminated string at `offset`. */
  string(offset: number): string {
    // A table from which many strings are read is decoded whole, and they share its memory.
    if (++this.#stringsRead === 4 + (this.length >>> 12)) this.#text = asciiText(this.bytes);
    const end = this.#text !== undefined && offset >= 0 ? this.#text.indexOf("\0", offset) : -1;
    if (end >= 0) return this.#text!.slice(offset, end);
    return decodeName(this.slice(offset, this.stringEnd(offset) - offset));
  }
}

/** Sequential reads from a {@link ByteView}. */
export class Cursor {
  constructor(readonly view: ByteView, public offset = 0) {}

  get done(): boolean {
    return this.offset >= this.view.length;
  }

  /** Steps over `size` bytes and returns where they start. */
  skip(size: number): number {
    this.view.require(this.offset, size);
    this.offset += size;
    return this.offset - size;
  }

  u8(): number {
    return this.view.u8(this.offset++);
  }

  /** An unsigned integer of 1, 2, 4 or 8 bytes. */
  uint(size: number): number {
    return this.view.uint(this.skip(size), size);
  }

  bytes(size: number): Uint8Array {
    return this.view.slice(this.skip(size), size);
  }

  /** A NUL-terminated string. */
  string(): string {
    const text = this.view.string(this.offset);
    this.offset = this.view.stringEnd(this.offset) + 1;
    return text;
  }

  uleb(): number {
    return this.#leb(false);
  }

  sleb(): number {
    return this.#leb(true);
  }

  #leb(signed: boolean): number {
    const start = this.offset;
    let value = 0;
    for (let scale = 1; scale < 2 ** 133; scale *= 128) {
      const byte = this.u8();
      if (byte & 0x80) value += (byte & 0x7f) * scale;
      else return value + (signed && byte & 0x40 ? byte - 128 : byte) * scale;
    }
    throw new FormatError(
      `Cannot read the number at ${hex(start)} of ${this.view.label}: too long`,
    );
  }
}
