/** Bzip2 files: one or more streams of blocks, which are not aligned to bytes. */
import { FormatError } from "../../binary/bytes.ts";
import { checkLimit } from "../../binary/limits.ts";
import { messageOf } from "../../errors.ts";
import { loadLibrary } from "../../deferred.ts";
import { type Content, hasSignature, PART_SIZE } from "../content.ts";
import { PACKAGE_LIMITS } from "../limits.ts";
import type { Framing } from "../model.ts";
import type { Decoder } from "./expanded.ts";

/** The steps of seek-bzip's `decode`, which itself would expand everything at once. */
interface Bunzip {
  _init_block(): boolean;
  _read_bunzip(): void;
  reader: { read(bits: number): number };
  streamCRC: number;
}

class Input {
  offset = 0;
  #part: Uint8Array = new Uint8Array();
  #next = 0;

  constructor(readonly content: Content) {}

  readByte(): number {
    if (this.#next === this.#part.length) {
      [this.#part, this.#next] = [this.content.read(this.offset, PART_SIZE), 0];
      if (this.#part.length === 0) {
        throw new FormatError("Cannot expand the bzip2 data: it ends early");
      }
    }
    this.offset++;
    return this.#part[this.#next++]!;
  }

  read(buffer: Uint8Array, start: number, size: number): number {
    for (let i = 0; i < size; i++) buffer[start + i] = this.readByte();
    return size;
  }
}

class Output {
  #parts: Uint8Array[] = [];
  #part = new Uint8Array(2 ** 16);
  #size = 0;

  writeByte(byte: number): void {
    if (this.#size === this.#part.length) this.#flush();
    this.#part[this.#size++] = byte;
  }

  #flush(): void {
    this.#parts.push(this.#part.slice(0, this.#size));
    this.#size = 0;
  }

  take(): Uint8Array[] {
    this.#flush();
    return this.#parts.splice(0);
  }
}

export function isBzip2(head: Uint8Array): boolean {
  return hasSignature(head, "BZh") && head[3]! > 0x30 && head[3]! <= 0x39 &&
    (hasSignature(head, "1AY&SY", 4) || hasSignature(head, "\x17rE8P\x90", 4));
}

function orFormatError<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (error instanceof FormatError) throw error;
    throw new FormatError(`Cannot expand the bzip2 data: ${messageOf(error)}`);
  }
}

export function* expandBzip2(content: Content): Decoder<Framing> {
  const { Bunzip } = loadLibrary<{ Bunzip: new (input: Input, output: Output) => Bunzip }>(
    "package/compression/bzip2_library.ts",
  );
  const [input, output] = [new Input(content), new Output()];
  const fields = { level: `${content.read(3, 1)[0]! - 0x30}` };
  let [streams, blocks] = [0, 0];
  do {
    checkLimit("bzip2 streams", ++streams, PACKAGE_LIMITS.streams);
    const stream = orFormatError(() => new Bunzip(input, output));
    while (orFormatError(() => stream._init_block())) {
      checkLimit("bzip2 blocks", ++blocks, PACKAGE_LIMITS.streams);
      orFormatError(() => stream._read_bunzip());
      yield* output.take();
    }
    if (stream.reader.read(32) >>> 0 !== stream.streamCRC) {
      throw new FormatError("Cannot expand the bzip2 data: its CRC is wrong");
    }
  } while (isBzip2(content.read(input.offset, 10)));
  const layout = `${streams > 1 ? `${streams} streams, ` : ""}${blocks} block${
    blocks === 1 ? "" : "s"
  }`;
  return { fields, data: [{ offset: 0, size: input.offset }], layout, end: input.offset };
}
