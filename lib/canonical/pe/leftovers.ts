/** The bytes that nothing has claimed: padding, or else unexplained. */
import { X86_FILLERS } from "../../binary/arch/x86.ts";
import type { Range } from "../../binary/model.ts";
import { SECTION } from "../../binary/pe/mod.ts";
import type { UnownedBytes } from "../core/ownership.ts";
import type { PeImage } from "./image.ts";

const IN_SECTION = "no input section or known table accounts for them";
const OUTSIDE = "they lie outside all sections and tables";

function isZero(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte === 0);
}

/** Whether `bytes` are all zeros, traps and instructions that do nothing. */
function isFiller(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length;) {
    const fits = (filler: Uint8Array) => filler.every((byte, i) => bytes[at + i] === byte);
    const size = bytes[at] === 0 ? 1 : X86_FILLERS.find(fits)?.length;
    if (size === undefined) return false;
    at += size;
  }
  return true;
}

/** The unclaimed bytes from `start` to `end` that are not padding. It claims the whole range. */
function scan(
  image: PeImage,
  section: string,
  [start, end]: [number, number],
  isPadding: (bytes: Uint8Array) => boolean,
): UnownedBytes {
  const within = { offset: start, size: end - start };
  const bytesAt = ({ offset, size }: Range) => image.view.slice(offset, size);
  const ranges = [...image.claims.unclaimed(within)].filter((range) => !isPadding(bytesAt(range)));
  image.claim(within);
  return {
    key: `unexplained ${section}`.trim(),
    section,
    reason: section ? IN_SECTION : OUTSIDE,
    size: ranges.reduce((total, { size }) => total + size, 0),
    range: ranges[0],
    runs: ranges.map(bytesAt),
    isOrdered: true,
  };
}

/** What is unclaimed in each section, between the sections, and after them. */
export function* unownedBytes(image: PeImage): Generator<UnownedBytes> {
  const { view } = image;
  let end = Math.max(image.stringTable.offset + image.stringTable.size, image.headerOffset);
  for (const { name, offset, size, characteristics } of image.sections) {
    const isCode = (characteristics & SECTION.EXECUTE) !== 0;
    yield scan(image, name, [offset, offset + size], isCode ? isFiller : isZero);
    end = Math.max(end, offset + size);
  }
  // lld pads the file to its alignment. Anything longer was appended, even if it is all zeros.
  const alignment = view.u32(image.optionalHeader.offset + 36) || 1;
  end = Math.min(view.length, Math.ceil(end / alignment) * alignment);
  yield scan(image, "", [0, end], isZero);
  yield scan(image, "", [end, view.length], () => false);
}
