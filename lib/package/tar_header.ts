/** One 512-byte header block of a tar archive, in the v7, ustar or GNU format. */
import { decodeName, equalBytes, FormatError } from "../binary/bytes.ts";
import { hasSignature } from "./content.ts";
import { latin1 } from "./fields.ts";
import type { Fields } from "./model.ts";

export const BLOCK = 512;
const CHECKSUM = 148;

export interface TarHeader {
  path: string;
  link: string;
  type: string;
  size: number;
  fields: Fields;
}

/** An octal number, or GNU's base 256. NaN if it is neither. */
export function tarNumber(block: Uint8Array, offset: number, size: number): number {
  const end = offset + size;
  let at = offset;
  let value = 0;
  if (block[at]! & 0x80) {
    value = (block[at]! & 0x3f) - (block[at]! & 0x40);
    while (++at < end) value = value * 256 + block[at]!;
    return value;
  }
  while (at < end && block[at] === 0x20) at++;
  for (; at < end && block[at]! >> 3 === 6; at++) value = value * 8 + (block[at]! & 7);
  return at === end || block[at] === 0 || block[at] === 0x20 ? value : NaN;
}

function sumOf(bytes: Uint8Array, start: number, end: number): number {
  let sum = 0;
  for (let at = start; at < end; at++) sum += bytes[at]!;
  return sum;
}

/** Whether `block` is a header, going by its checksum. Old programs summed signed bytes. */
export function isTarHeader(block: Uint8Array): boolean {
  const stated = block.length < BLOCK ? NaN : tarNumber(block, CHECKSUM, 8);
  if (!(stated > 0)) return false;
  // The checksum's own field counts as spaces.
  const sum = sumOf(block, 0, BLOCK) - sumOf(block, CHECKSUM, CHECKSUM + 8) + 8 * 0x20;
  return stated === sum ||
    stated === sum - 256 * block.subarray(0, BLOCK).filter((byte) => byte >= 0x80).length;
}

/** Reads headers. Values that repeat share their memory, since there may be a million members. */
export class TarHeaderReader {
  readonly #strings = new Map<string, string>();
  /** The header without the values that have been read from it. */
  #rest = new Uint8Array(BLOCK);
  #lastRest = new Uint8Array(BLOCK);
  #spelling = "";

  #shared(text: string): string {
    return this.#strings.size > 4096 ? text : this.#strings.getOrInsert(text, text);
  }

  #text(offset: number, size: number): string {
    const rest = this.#rest;
    if (rest[offset] === 0) return "";
    const end = Math.min(offset + size, rest.indexOf(0, offset) >>> 0);
    const text = decodeName(rest.subarray(offset, end));
    rest.fill(0, offset, end);
    return text;
  }

  #number(offset: number, size: number): number {
    const rest = this.#rest;
    const value = tarNumber(rest, offset, size);
    if (Number.isNaN(value)) return value;
    if (rest[offset]! & 0x80) rest.fill(0x30, offset, offset + size - 1)[offset + size - 1] = 0;
    for (let at = offset; at < offset + size && rest[at] !== 0; at++) {
      if (rest[at]! >> 3 === 6 || (rest[at] === 0x20 && at < offset + size - 2)) rest[at] = 0x30;
    }
    return value;
  }

  /** Stands for all that no value covers: how numbers are ended, and bytes that should be zero. */
  #describeRest(): string {
    if (this.#spelling === "" || !equalBytes(this.#rest, this.#lastRest)) {
      const shorten = (run: string, byte: string) => ` ${byte}×${run.length / 2} `;
      this.#spelling = this.#shared(this.#rest.toHex().replace(/(00|30)\1{3,}/g, shorten).trim());
      [this.#rest, this.#lastRest] = [this.#lastRest, this.#rest];
    }
    return this.#spelling;
  }

  read(block: Uint8Array): TarHeader {
    this.#rest.set(block);
    const isGnu = hasSignature(block, "ustar  \0", 257);
    const isUstar = hasSignature(block, "ustar\0", 257);
    const type = latin1(block.subarray(156, 157));
    const size = this.#number(124, 12);
    if (!(size >= 0)) throw new FormatError("Cannot read a tar header: its size is no number");
    const fields: Fields = {
      mode: this.#shared(this.#number(100, 8).toString(8).padStart(4, "0")),
      uid: this.#shared(String(this.#number(108, 8))),
      gid: this.#shared(String(this.#number(116, 8))),
      mtime: String(this.#number(136, 12)),
      uname: this.#shared(this.#text(265, 32)),
      gname: this.#shared(this.#text(297, 32)),
      format: isGnu ? "GNU" : isUstar ? "ustar" : "v7",
    };
    this.#number(CHECKSUM, 8);
    if (type === "3" || type === "4") {
      fields.device = `${this.#number(329, 8)}, ${this.#number(337, 8)}`;
    }
    if (isGnu && block[345] !== 0) fields.atime = String(this.#number(345, 12));
    if (isGnu && block[357] !== 0) fields.ctime = String(this.#number(357, 12));
    const prefix = isUstar ? this.#text(345, 155) : "";
    const path = (prefix && `${prefix}/`) + this.#text(0, 100);
    const link = this.#text(157, 100);
    // The type is a value of its own, and so is the map of an old GNU sparse file.
    if (type !== "\0") this.#rest[156] = 0x30;
    if (type === "S") this.#rest.fill(0, 386, 495);
    fields["header bytes"] = this.#describeRest();
    return { path, link, type, size, fields };
  }
}
