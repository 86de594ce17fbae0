/**
 * Xz files: streams of blocks, each stream with an index at its end. The chunks of a block state
 * their sizes, so the layout and the expanded size are known before anything is expanded.
 */
import { ByteView, Cursor, FormatError, hex } from "../../binary/bytes.ts";
import { createSha256 } from "../../binary/digest.ts";
import { checkLimit } from "../../binary/limits.ts";
import {
  type Content,
  endOfZeros,
  hasSignature,
  partsOf,
  readExactly,
  sliceOf,
} from "../content.ts";
import { PACKAGE_LIMITS, type Usage } from "../limits.ts";
import type { Fields, Framing } from "../model.ts";
import type { Decoder } from "./expanded.ts";
import { XzDecoder } from "./xz_decoder.ts";

const HEADER_SIZE = 12;
const CHECKS: Record<number, [name: string, size: number]> = {
  0: ["none", 0],
  1: ["CRC32", 4],
  4: ["CRC64", 8],
  10: ["SHA-256", 32],
};
/** The header of a stream whose blocks have no check. */
const UNCHECKED_HEADER = "fd377a585a000000ff12d941";
const LZMA2 = 0x21;
/** The presets that choose each size of dictionary, by its logarithm. */
const PRESETS: Record<number, string> = {
  18: "0",
  20: "1",
  21: "2",
  22: "3 or 4",
  23: "5 or 6",
  24: "7",
  25: "8",
  26: "9",
};

interface Block {
  offset: number;
  /** Where its check starts. */
  end: number;
  length: number;
}

export function isXz(head: Uint8Array): boolean {
  return hasSignature(head, "\xfd7zXZ\0");
}

function settingsOf(header: Uint8Array): Fields {
  const cursor = new Cursor(new ByteView(header, true, "an xz block header"), 1);
  const flags = cursor.u8();
  for (const bit of [0x40, 0x80]) if (flags & bit) cursor.uleb();
  const fields: Fields = {
    "block headers": flags & 0xc0 ? "with sizes (several threads)" : "without sizes (one thread)",
  };
  for (let i = 0; i <= (flags & 3); i++) {
    const [id, properties] = [cursor.uleb(), cursor.bytes(cursor.uleb())];
    if (id !== LZMA2) {
      fields[`filter ${i + 1}`] = `${hex(id)} ${properties.toHex()}`.trim();
      continue;
    }
    const [bits, isOdd] = [12 + (properties[0]! >> 1), properties[0]! & 1];
    const preset = !isOdd && PRESETS[bits] ? ` (level ${PRESETS[bits]})` : "";
    fields.dictionary = `${2 ** (bits - 10) * (isOdd ? 1.5 : 1)} KiB${preset}`;
  }
  return fields;
}

/** Steps over the block at `offset` by the headers of its LZMA2 chunks. */
function readBlock(input: Content, offset: number, usage?: Usage): Block {
  let [at, length] = [offset + 4 * (readExactly(input, offset, 1, "an xz block")[0]! + 1), 0];
  for (;;) {
    const chunk = new ByteView(readExactly(input, at, 5, "an xz block"), false);
    const control = chunk.u8(0);
    if (control === 0) return { offset, end: at + 1 + (-(at + 1 - offset) & 3), length };
    if (control > 2 && control < 0x80) {
      throw new FormatError("Cannot read an xz block: it is corrupt");
    }
    const size = chunk.u16(1) + 1;
    length += control < 0x80 ? size : size + (control & 0x1f) * 2 ** 16;
    at += control < 0x80 ? 3 + size : (control < 0xc0 ? 6 : 7) + chunk.u16(3);
    usage?.expect("expanded", length);
  }
}

/** The blocks of the stream at `start`, and where it ends. */
function readStream(input: Content, start: number, checkSize: number, usage?: Usage) {
  const blocks: Block[] = [];
  let [at, length] = [start + HEADER_SIZE, 0];
  while (readExactly(input, at, 1, "an xz block")[0] !== 0) {
    checkLimit("xz blocks", blocks.length + 1, PACKAGE_LIMITS.streams);
    const block = readBlock(input, at, usage);
    blocks.push(block);
    usage?.expect("expanded", length += block.length);
    at = block.end + checkSize;
  }
  const index = new Cursor(
    new ByteView(input.read(at, 10 + 18 * blocks.length), true, "the index"),
    1,
  );
  if (index.uleb() !== blocks.length) {
    throw new FormatError("Cannot read the xz index: it is corrupt");
  }
  for (let i = 0; i < 2 * blocks.length; i++) index.uleb();
  const footer = at + index.offset + (-index.offset & 3) + 4;
  if (!hasSignature(readExactly(input, footer, HEADER_SIZE, "the xz footer"), "YZ", 10)) {
    throw new FormatError("Cannot read the xz footer: it is corrupt");
  }
  return { blocks, end: footer + HEADER_SIZE };
}

function* expandRange(decoder: XzDecoder, input: Content, start: number, end: number) {
  for (const part of partsOf(sliceOf(input, start, end - start))) yield* decoder.expand(part);
}

/** The decoder lacks SHA-256, which rpm uses. It gets the blocks without, and this checks them. */
function* expandWithSha256(decoder: XzDecoder, input: Content, blocks: Block[]) {
  yield* decoder.expand(Uint8Array.fromHex(UNCHECKED_HEADER));
  for (const { offset, end } of blocks) {
    const hash = createSha256();
    for (const part of expandRange(decoder, input, offset, end)) {
      hash.update(part);
      yield part;
    }
    if (hash.digest("hex") !== input.read(end, 32).toHex()) {
      throw new FormatError("Cannot expand the xz data: its SHA-256 is wrong");
    }
  }
}

export function* expandXz(input: Content, usage?: Usage): Decoder<Framing> {
  const fields: Fields = {};
  let [at, streams, count, blockSize] = [0, 0, 0, 0];
  do {
    checkLimit("xz streams", ++streams, PACKAGE_LIMITS.streams);
    const [check, size] = CHECKS[readExactly(input, at, HEADER_SIZE, "the xz header")[7]!] ?? [];
    if (!check) throw new FormatError("Cannot read the xz header: its kind of check is not known");
    const { blocks, end } = readStream(input, at, size!, usage);
    if (count === 0 && blocks[0]) {
      Object.assign(fields, settingsOf(input.read(blocks[0].offset, 1024)), { check });
      blockSize = blocks[0].length;
    }
    count += blocks.length;
    const decoder = new XzDecoder();
    try {
      if (check === "SHA-256") yield* expandWithSha256(decoder, input, blocks);
      else yield* expandRange(decoder, input, at, end);
    } finally {
      decoder.close();
    }
    const next = endOfZeros(input, end);
    at = isXz(input.read(next, 6)) ? next : end;
  } while (isXz(input.read(at, 6)));
  const layout = (streams > 1 ? `${streams} streams, ` : "") +
    (count === 1 ? "1 block" : `${count} blocks of ${blockSize} bytes`);
  return { fields, data: [{ offset: 0, size: at }], layout, end: at };
}
