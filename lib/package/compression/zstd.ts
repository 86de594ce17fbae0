/** Zstandard files (RFC 8878): frames of blocks, and skippable frames that hold other data. */
import { ByteView, FormatError } from "../../binary/bytes.ts";
import { checkLimit } from "../../binary/limits.ts";
import { type Content, digestOf, hasSignature, readExactly, sliceOf } from "../content.ts";
import { PACKAGE_LIMITS, type Usage } from "../limits.ts";
import type { Fields, Framing } from "../model.ts";
import { sha256 } from "../../binary/digest.ts";
import type { Decoder } from "./expanded.ts";
import { expandStream } from "./zlib.ts";

const RLE_BLOCK = 1;

function isSkippable(head: Uint8Array): boolean {
  return head[0]! >> 4 === 5 && hasSignature(head, "\x2a\x4d\x18", 1);
}

export function isZstd(head: Uint8Array): boolean {
  return hasSignature(head, "\x28\xb5\x2f\xfd") || isSkippable(head);
}

/** The settings of the frame at `start`, the size of its header, and the size that it states. */
function readHeader(input: Content, start: number): [Fields, number, number] {
  const view = new ByteView(input.read(start, 18), true, "the zstd header");
  const flags = view.u8(4);
  const isOneSegment = flags >> 5 & 1;
  const fields: Fields = { check: flags & 4 ? "XXH64" : "none" };
  if (!isOneSegment) {
    fields["window size"] = `${2 ** (10 + (view.u8(5) >> 3)) * (1 + (view.u8(5) & 7) / 8)} bytes`;
  }
  const at = 6 - isOneSegment + [0, 1, 2, 4][flags & 3]!;
  const width = [isOneSegment, 2, 4, 8][flags >> 6]!;
  return [fields, at + width, width > 0 ? view.uint(at, width) : 0];
}

export function* expandZstd(input: Content, usage?: Usage): Decoder<Framing> {
  const fields: Fields = {};
  let [at, frames, blocks, skipped] = [0, 0, 0, ""];
  for (let count = 1, head; isZstd(head = input.read(at, 8)); count++) {
    checkLimit("zstd frames", count, PACKAGE_LIMITS.streams);
    const start = at;
    if (isSkippable(head)) {
      at += 8 + new ByteView(head, true, "a skippable frame").u32(4);
      skipped = sha256(skipped + digestOf(sliceOf(input, start, at - start)));
      fields["skippable frames"] = `SHA-256 ${skipped.slice(0, 16)}`;
      readExactly(input, at - 1, 1, "a skippable frame");
      continue;
    }
    const [settings, size, length] = readHeader(input, at);
    usage?.expect("expanded", length);
    if (frames++ === 0) Object.assign(fields, settings);
    // The decoder does not say where a frame ends, nor whether it is whole.
    at += size;
    for (let isLast = false; !isLast; blocks++) {
      const [low, middle, high] = readExactly(input, at, 3, "a zstd block");
      isLast = (low! & 1) === 1;
      at += 3 + ((low! >> 1 & 3) === RLE_BLOCK ? 1 : low! >> 3 | middle! << 5 | high! << 13);
      checkLimit("zstd blocks", blocks, 2 ** 24);
    }
    if (settings.check !== "none") at += 4;
    readExactly(input, at - 1, 1, "a zstd frame");
    const end = yield* expandStream("zstd", sliceOf(input, start, at - start), 0);
    if (end !== at - start) {
      throw new FormatError("Cannot expand the zstd data: a frame ends early");
    }
  }
  const layout = `${frames > 1 ? `${frames} frames, ` : ""}${blocks} block${blocks > 1 ? "s" : ""}`;
  return { fields, data: [{ offset: 0, size: at }], layout, end: at };
}
