/**
 * The content of compressed data. A decoder only goes forwards, so the start of the content and the
 * latest parts are kept, and reading anything else that has passed starts the decoder again.
 */
import type { Content } from "../content.ts";
import type { Usage } from "../limits.ts";

/** Content up to this size is expanded only once. */
const MOST_KEPT = 2 ** 25;
/** How far a reader can step back for free. */
const MOST_RECENT = 2 ** 21;

interface Part {
  offset: number;
  bytes: Uint8Array;
}

/** Yields the content in parts that it never reuses, and returns what it learnt on the way. */
export type Decoder<T> = Generator<Uint8Array, T>;

function partAt(parts: Part[], offset: number): Part | undefined {
  let [low, high] = [0, parts.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const part = parts[middle]!;
    if (offset < part.offset) high = middle;
    else if (offset >= part.offset + part.bytes.length) low = middle + 1;
    else return part;
  }
  return undefined;
}

export class Expanded<T = void> implements Content {
  readonly #start: () => Decoder<T>;
  readonly #usage: Usage;
  readonly #kept: Part[] = [];
  #recent: Part[] = [];
  #decoder?: Decoder<T>;
  #position = 0;
  /** The furthest that any decoder has come. */
  #reached = 0;
  #ended?: { value: T };
  #failure?: unknown;

  /** `isCounted`: whether the same data has been expanded before, and so counts as repeated. */
  constructor(start: () => Decoder<T>, usage: Usage, readonly isCounted = false) {
    this.#start = start;
    this.#usage = usage;
  }

  #advance(): void {
    if (this.#failure) throw this.#failure;
    try {
      const next = (this.#decoder ??= this.#start()).next();
      if (next.done) this.#ended = { value: next.value };
      else if (next.value.length > 0) this.#take({ offset: this.#position, bytes: next.value });
    } catch (error) {
      throw this.#failure = error;
    }
  }

  #take(part: Part): void {
    const isNew = part.offset >= this.#reached;
    this.#usage.add(isNew && !this.isCounted ? "expanded" : "repeated", part.bytes.length);
    this.#position += part.bytes.length;
    this.#reached = Math.max(this.#reached, this.#position);
    if (part.offset < MOST_KEPT) {
      if (isNew) this.#kept.push(part);
      return;
    }
    this.#recent.push(part);
    while ((this.#recent[1]?.offset ?? Infinity) < part.offset - MOST_RECENT) this.#recent.shift();
  }

  /** The bytes from `offset` to the end of the part that holds it; none at the end. */
  #from(offset: number): Uint8Array {
    for (;;) {
      const part = partAt(this.#kept, offset) ?? partAt(this.#recent, offset);
      if (part) return part.bytes.subarray(offset - part.offset);
      if (this.#ended && offset >= this.#reached) return new Uint8Array();
      if (offset < this.#position) {
        this.#decoder?.return(undefined as T);
        [this.#decoder, this.#position, this.#recent] = [undefined, 0, []];
      }
      this.#advance();
    }
  }

  read(offset: number, size: number): Uint8Array {
    if (size <= 0) return new Uint8Array();
    const first = this.#from(offset);
    if (first.length >= size || first.length === 0) return first.subarray(0, size);
    let part = this.#from(offset + first.length);
    if (part.length === 0) return first;
    const bytes = new Uint8Array(this.#ended ? Math.min(size, this.#reached - offset) : size);
    bytes.set(first);
    for (let at = first.length; part.length > 0; part = this.#from(offset + at)) {
      bytes.set(part.subarray(0, bytes.length - at), at);
      at += part.length;
      if (at >= bytes.length) return bytes;
    }
    return bytes.subarray(0, this.#reached - offset);
  }

  /** What the decoder returns at the end. */
  result(): T {
    while (!this.#ended) this.#advance();
    return this.#ended.value;
  }

  size(): number {
    this.result();
    return this.#reached;
  }

  keeps(end: number): boolean {
    return end <= MOST_KEPT;
  }
}
