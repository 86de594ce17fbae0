/** What the readers of several formats have in common. */
import { ByteView, decodeName, FormatError, hex } from "./bytes.ts";
import type { Binary, Format, Range, Section } from "./model.ts";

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

/** A section of kind `metadata` that is not loaded. Throws if it lies outside `bytes`. */
export function plainSection(bytes: Uint8Array, name: string, { offset, size }: Range): Section {
  const content = new ByteView(bytes, true, `the file that holds ${name}`).slice(offset, size);
  return {
    name,
    offset,
    size,
    address: 0,
    memorySize: size,
    kind: "metadata",
    attributes: "",
    data: () => content,
  };
}

/** The names of the bits set in `value`, then any other bits in hex. */
export function flagNames(value: number, names: Readonly<Record<string, number>>): string {
  const set = Object.entries(names).filter(([, bit]) => value & bit);
  const rest = set.reduce((left, [, bit]) => left & ~bit, value) >>> 0;
  return [...set.map(([name]) => name), ...(rest ? [hex(rest)] : [])].join(" ");
}

/** A table of names by number. Each run lists the names from its key upwards; `-` skips a number. */
export function numberedNames(
  prefix: string,
  runs: Record<number, string>,
): Record<number, string> {
  const entries = Object.entries(runs).flatMap(([first, names]) =>
    names.split(/\s+/).flatMap((name, i) =>
      name === "-" ? [] : [[Number(first) + i, prefix + name]]
    )
  );
  return Object.fromEntries(entries);
}

/** The text in a field of `size` bytes, which ends at its first NUL if it has one. */
export function paddedString(view: ByteView, offset: number, size: number): string {
  const bytes = view.slice(offset, size);
  const end = bytes.indexOf(0);
  return decodeName(end < 0 ? bytes : bytes.subarray(0, end));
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
    return this.#decoded.getOrInsertComputed(offset, () => {
      const end = this.#view.stringEnd(offset);
      this.#budget.spend(end - offset);
      this.used = Math.max(this.used, end + 1);
      return this.#view.string(offset);
    });
  }

  /** Where the strings that have been read are, each with its NUL. */
  ranges(): Range[] {
    return Array.from(this.#decoded.keys(), (offset) => (
      { offset, size: this.#view.stringEnd(offset) + 1 - offset }
    ));
  }
}
