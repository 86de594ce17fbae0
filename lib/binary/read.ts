/** What the readers of several formats have in common. */
import { ByteView, decodeName, FormatError, hex } from "./bytes.ts";
import type { Binary, Field, Format } from "./model.ts";

/** A function that calls `compute` once, on first use. */
export function lazy<T>(compute: () => T): () => T {
  let cached: { value: T } | undefined;
  return () => (cached ??= { value: compute() }).value;
}

/** A model with nothing in it but the bytes, for a reader to fill in. */
export function emptyModel(format: Format, bytes: Uint8Array): Binary {
  return {
    format,
    architecture: "",
    littleEndian: true,
    wordSize: 4,
    bytes,
    sections: [],
    members: [],
    symbols: () => [],
    relocations: () => [],
    fields: () => [],
  };
}

/** The text in a field of `size` bytes, which ends at its first NUL if it has one. */
export function paddedString(view: ByteView, offset: number, size: number): string {
  const bytes = view.slice(offset, size);
  const end = bytes.indexOf(0);
  return decodeName(end < 0 ? bytes : bytes.subarray(0, end));
}

/** Bytes as lower-case hex digits. */
export function hexDigits(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Sixteen bytes in the usual 8-4-4-4-12 form. */
export function formatUuid(bytes: Uint8Array): string {
  return hexDigits(bytes).toUpperCase().replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Seconds since 1970, as in `1700000000 (2023-11-14 22:13:20 UTC)`. */
export function formatTime(seconds: number): string {
  const date = new Date(seconds * 1000);
  if (seconds === 0 || Number.isNaN(date.getTime())) return String(seconds);
  return `${seconds} (${date.toISOString().replace("T", " ").replace(".000Z", " UTC")})`;
}

/** Hands out names, numbering those that repeat: `a`, `a #2`, `a #3`. */
export function nameNumberer(): (name: string) => string {
  const seen = new Map<string, number>();
  return (name) => {
    const count = (seen.get(name) ?? 0) + 1;
    seen.set(name, count);
    return count === 1 ? name : `${name} #${count}`;
  };
}

/** Consecutive integer fields of a record: name, size in bytes and role (default `other`). */
export type RecordLayout = readonly (readonly [name: string, size: number, role?: Field["role"]])[];

/** The fields of the record at `offset`, each named with `prefix` in front. */
export function recordFields(
  view: ByteView,
  offset: number,
  prefix: string,
  layout: RecordLayout,
): Field[] {
  return layout.map(([name, size, role = "other"]) => {
    const number = size === 8 ? view.big(offset) : view.uint(offset, size);
    const value = role === "time" ? formatTime(Number(number)) : hex(number);
    const field = { name: `${prefix} ${name}`, offset, size, value, role };
    offset += size;
    return field;
  });
}

/**
 * Bounds the work that a table may cause by a multiple of the bytes that hold it. Entries that all
 * point to one long string or list would otherwise cost the square of the file's size.
 */
export class Budget {
  #left: number;

  constructor(size: number, readonly label: string) {
    this.#left = 32 * size + 2 ** 16;
  }

  /** Counts `size` bytes as read, and throws once they are too many. */
  spend(size: number): void {
    this.#left -= size;
    if (this.#left < 0) throw new FormatError(`Cannot read ${this.label}: its entries overlap`);
  }
}

/** NUL-terminated strings that are referred to by offset, each decoded once. */
export class StringTable {
  /** Where the last string that has been read ends. */
  used = 0;
  readonly size: number;
  readonly #view: ByteView;
  readonly #budget: Budget;
  readonly #decoded = new Map<number, string>();

  constructor(bytes: Uint8Array, label: string) {
    this.size = bytes.length;
    this.#view = new ByteView(bytes, true, label);
    this.#budget = new Budget(bytes.length, label);
  }

  at(offset: number): string {
    let text = this.#decoded.get(offset);
    if (text === undefined) {
      const end = this.#view.stringEnd(offset);
      this.#budget.spend(end - offset);
      this.used = Math.max(this.used, end + 1);
      text = decodeName(this.#view.slice(offset, end - offset));
      this.#decoded.set(offset, text);
    }
    return text;
  }
}
