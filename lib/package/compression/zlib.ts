/**
 * Drives the deflate and zstd decoders of `node:zlib` one part at a time. Its streams are
 * asynchronous and its `Sync` functions expand everything at once, so this calls the handle that
 * both use, as npm's own tar does.
 */
import { Buffer } from "node:buffer";
import { FormatError } from "../../binary/bytes.ts";
import { messageOf } from "../../errors.ts";
import type { Content } from "../content.ts";
import type { Decoder } from "./expanded.ts";

const INPUT_SIZE = 2 ** 18;
const OUTPUT_SIZE = 2 ** 20;

interface Engine {
  _handle: {
    writeSync(flush: number, ...buffers: (Uint8Array | number)[]): void;
    onerror: (message: string) => void;
  };
  /** What is left of the output and of the input. */
  _writeState: Uint32Array;
  close(): void;
}

/** Loaded on first use, since it would add to the start of every command. */
function zlib(): typeof import("node:zlib") {
  return process.getBuiltinModule("node:zlib");
}

export function crc32(bytes: Uint8Array, crc = 0): number {
  return bytes.length === 0 ? crc : zlib().crc32(bytes, crc);
}

/** Expands the one stream at `start`, and returns where it ends, or where `input` does. */
export function* expandStream(
  format: "deflate" | "zstd",
  input: Content,
  start: number,
  expectedSize = OUTPUT_SIZE,
): Decoder<number> {
  const stream = format === "deflate" ? zlib().createInflateRaw() : zlib().createZstdDecompress();
  const engine = stream as unknown as Engine;
  let failure: string | undefined;
  engine._handle.onerror = (message) => failure = message;
  try {
    let at = start;
    for (let size = Math.min(expectedSize + 1, 2 ** 16);; size = Math.min(4 * size, OUTPUT_SIZE)) {
      const output = Buffer.allocUnsafeSlow(size);
      let [filled, hasEnded] = [0, false];
      while (filled < size && !hasEnded) {
        const part = input.read(at, INPUT_SIZE);
        try {
          engine._handle.writeSync(0, part, 0, part.length, output, filled, size - filled);
        } catch (error) {
          failure = messageOf(error);
        }
        if (failure) throw new FormatError(`Cannot expand the ${format} data: ${failure}`);
        const [room, unread] = [engine._writeState[0]!, engine._writeState[1]!];
        hasEnded = room === size - filled && unread === part.length;
        filled = size - room;
        at += part.length - unread;
      }
      // A short last part is copied, so that it does not hold on to the whole buffer.
      yield filled < size / 2
        ? new Uint8Array(output.subarray(0, filled))
        : new Uint8Array(output.buffer, 0, filled);
      if (hasEnded) return at;
    }
  } finally {
    engine.close();
  }
}

/** Passes on the parts of `decoder`, and adds their CRC-32 and size to its result. */
export function* withCrc<T>(
  decoder: Decoder<T>,
  statedSize = Infinity,
): Decoder<{ value: T; crc: number; size: number }> {
  let [crc, size] = [0, 0];
  try {
    for (;;) {
      const next = decoder.next();
      if (next.done) return { value: next.value, crc, size };
      crc = crc32(next.value, crc);
      size += next.value.length;
      if (size > statedSize) throw new FormatError("it expands to more than its stated size");
      yield next.value;
    }
  } finally {
    decoder.return(undefined as T);
  }
}
