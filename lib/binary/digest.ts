/** SHA-256. `node:crypto` is loaded on first use, since it would add to the start of every command. */
import type { Hash } from "node:crypto";

/** The most that one call into the hash function takes. */
const CHUNK = 2 ** 30;

let crypto: typeof import("node:crypto") | undefined;

/** A hash that takes its data in parts. `algorithm` is as in `md5`. */
export function createHash(algorithm: string): Hash {
  return (crypto ??= process.getBuiltinModule("node:crypto")).createHash(algorithm);
}

/** A SHA-256 that takes its data in parts. */
export function createSha256(): Hash {
  return createHash("sha256");
}

/** SHA-256 in lower-case hex. Text is hashed as UTF-8. */
export function sha256(data: Uint8Array | string): string {
  const hasher = createSha256();
  if (typeof data === "string") return hasher.update(data).digest("hex");
  for (let at = 0; at < data.length; at += CHUNK) hasher.update(data.subarray(at, at + CHUNK));
  return hasher.digest("hex");
}

const BUFFER_SIZE = 2 ** 16;
const LONGEST_NUMBER = 10;
/** A longer text is faster to encode natively. */
const LONGEST_COPIED = 40;
const encoder = new TextEncoder();

/**
 * Hashes a text as UTF-8, from parts that are never joined into a string. It gathers them in one
 * buffer, and serves for one digest after another.
 */
export class HashWriter {
  readonly #buffer = new Uint8Array(BUFFER_SIZE);
  #used = 0;
  #hasher?: Hash;

  /** Forgets what has been written. */
  reset(): this {
    this.#used = 0;
    this.#hasher = undefined;
    return this;
  }

  text(text: string): this {
    const { length } = text;
    if (this.#used + length > BUFFER_SIZE) return this.#pass(text);
    const buffer = this.#buffer;
    const start = this.#used;
    if (length > LONGEST_COPIED) {
      const { read, written } = encoder.encodeInto(text, buffer.subarray(start));
      if (read < length) return this.#pass(text);
      this.#used = start + written;
      return this;
    }
    let bits = 0;
    for (let i = 0; i < length; i++) bits |= buffer[start + i] = text.charCodeAt(i);
    if (bits >= 0x80) return this.#pass(text);
    this.#used = start + length;
    return this;
  }

  /** One ASCII character. */
  character(character: string): this {
    if (this.#used === BUFFER_SIZE) return this.#pass(character);
    this.#buffer[this.#used++] = character.charCodeAt(0);
    return this;
  }

  /** As `String` writes it. */
  decimal(value: number): this {
    if (value < 0 || (value | 0) !== value || this.#used + LONGEST_NUMBER > BUFFER_SIZE) {
      return this.text(String(value));
    }
    const start = this.#used;
    let end = start + 1;
    for (let rest = value | 0; rest >= 10; rest = rest / 10 | 0) end++;
    for (let at = end, rest = value | 0; at > start; rest = rest / 10 | 0) {
      this.#buffer[--at] = 0x30 + rest % 10;
    }
    this.#used = end;
    return this;
  }

  bytes(bytes: Uint8Array): this {
    if (this.#used + bytes.length > BUFFER_SIZE) {
      for (let at = 0; at < bytes.length; at += CHUNK) this.#pass(bytes.subarray(at, at + CHUNK));
    } else {
      this.#buffer.set(bytes, this.#used);
      this.#used += bytes.length;
    }
    return this;
  }

  /** In lower-case hex. It also resets the writer. */
  digest(): string {
    const digest = this.#flush().digest("hex");
    this.reset();
    return digest;
  }

  /** Hands `data` to the hash function itself, after what is in the buffer. */
  #pass(data: string | Uint8Array): this {
    this.#flush().update(data);
    return this;
  }

  #flush(): Hash {
    const gathered = this.#buffer.subarray(0, this.#used);
    this.#used = 0;
    return (this.#hasher ??= createSha256()).update(gathered);
  }
}
