/** Bytes that are read in parts, so that a package need not be in memory whole. */
import { Buffer } from "node:buffer";
import { equalBytes, FormatError, hex } from "../binary/bytes.ts";
import { createHash } from "../binary/digest.ts";

/** How much is read at a time from what may be large. */
export const PART_SIZE = 2 ** 20;

export interface Content {
  /** All of it, if it is in memory anyway. */
  bytes?: Uint8Array;
  /** `size` bytes at `offset`, or fewer at the end. They must not be changed. */
  read(offset: number, size: number): Uint8Array;
  /** Compressed data may have to be expanded to its end for this. */
  size(): number;
  /** Whether the bytes before `end` can be read again without expanding them again. */
  keeps(end: number): boolean;
}

export function contentOf(bytes: Uint8Array): Content {
  return {
    bytes,
    read: (offset, size) => bytes.subarray(offset, offset + size),
    size: () => bytes.length,
    keeps: () => true,
  };
}

/** The `length` bytes at `start` of `whole`. */
export function sliceOf(whole: Content, start: number, length: number): Content {
  if (whole.bytes) return contentOf(whole.bytes.subarray(start, start + length));
  return {
    read: (offset, size) =>
      offset >= length
        ? new Uint8Array()
        : whole.read(start + offset, Math.min(size, length - offset)),
    size: () => length,
    keeps: (end) => whole.keeps(start + Math.min(end, length)),
  };
}

/** All that follows `start`. */
export function restOf(whole: Content, start: number): Content {
  return sliceOf(whole, start, Math.max(0, whole.size() - start));
}

export function bytesOf(content: Content): Uint8Array {
  return content.read(0, content.size());
}

/** Like `read`, but throws if the content ends early. `what` names the bytes. */
export function readExactly(
  content: Content,
  offset: number,
  size: number,
  what: string,
): Uint8Array {
  const bytes = offset < 0 ? undefined : content.read(offset, size);
  if (bytes?.length === size) return bytes;
  throw new FormatError(`Cannot read ${what} at ${hex(offset)}: the file ends before it does`);
}

/** The bytes from `start` on, in parts. */
export function* partsOf(content: Content, start = 0): Generator<Uint8Array> {
  for (let at = start;; at += PART_SIZE) {
    const part = content.read(at, PART_SIZE);
    if (part.length > 0) yield part;
    if (part.length < PART_SIZE) return;
  }
}

export function equalContent(a: Content, b: Content): boolean {
  if (a.bytes && b.bytes) return equalBytes(a.bytes, b.bytes);
  for (let at = 0;; at += PART_SIZE) {
    const part = a.read(at, PART_SIZE);
    if (!equalBytes(part, b.read(at, PART_SIZE))) return false;
    if (part.length < PART_SIZE) return true;
  }
}

/** In lower-case hex. */
export function digestOf(content: Content, algorithm = "sha256"): string {
  const hash = createHash(algorithm);
  for (const part of partsOf(content)) hash.update(part);
  return hash.digest("hex");
}

/** Whether `bytes` hold `signature`, a byte for each character, at `offset`. */
export function hasSignature(bytes: Uint8Array, signature: string, offset = 0): boolean {
  for (let i = 0; i < signature.length; i++) {
    if (bytes[offset + i] !== signature.charCodeAt(i)) return false;
  }
  return true;
}

let zeros: Uint8Array | undefined;

export function isZero(bytes: Uint8Array): boolean {
  if (bytes.length > PART_SIZE) return bytes.every((byte) => byte === 0);
  return Buffer.compare(bytes, (zeros ??= new Uint8Array(PART_SIZE)).subarray(0, bytes.length)) ===
    0;
}

/** Where the run of zeros at `start` ends. */
export function endOfZeros(content: Content, start: number): number {
  if (content.read(start, 1)[0] !== 0) return start;
  let end = start;
  for (const part of partsOf(content, start)) {
    if (!isZero(part)) return end + part.findIndex((byte) => byte !== 0);
    end += part.length;
  }
  return end;
}
