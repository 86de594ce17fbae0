/** The bytes that nothing has claimed: padding, or else unexplained. */
import { X86_FILLERS } from "../../binary/arch/x86.ts";
import { sha256 } from "../../binary/digest.ts";
import { SECTION } from "../../binary/pe/mod.ts";
import type { FormBuilder } from "../core/form.ts";
import type { Image } from "./image.ts";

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

/** Hashes every run of unclaimed bytes that is not padding, and counts it as unexplained. */
export function addLeftovers(image: Image, builder: FormBuilder): void {
  const { claimed, view } = image;
  const scan = (
    section: string,
    start: number,
    end: number,
    isPadding: (bytes: Uint8Array) => boolean,
  ) => {
    const rows: string[] = [];
    const [marks, reason] = [claimed.subarray(0, end), section ? IN_SECTION : OUTSIDE];
    let total = 0;
    for (let offset = marks.indexOf(0, start); offset >= 0;) {
      const next = marks.indexOf(1, offset);
      const range = { offset, size: (next < 0 ? end : next) - offset };
      const bytes = view.slice(offset, range.size);
      if (!isPadding(bytes)) {
        rows.push(`${rows.length} ${sha256(bytes)}`);
        total += range.size;
        builder.addUnread({ section: section || undefined, bytes: range.size, reason, range });
      }
      image.claim(range);
      offset = marks.indexOf(0, offset + range.size);
    }
    builder.addTable(
      { key: `unexplained ${section}`.trim(), section, size: total, doubt: reason },
      rows,
    );
  };

  let end = Math.max(image.stringTable.offset + image.stringTable.size, image.headerOffset);
  for (const { name, offset, size, characteristics } of image.sections) {
    const isCode = (characteristics & SECTION.EXECUTE) !== 0;
    scan(
      name,
      offset,
      offset + size,
      isCode ? isFiller : isZero,
    );
    end = Math.max(end, offset + size);
  }
  // lld pads the file to its alignment. Anything longer was appended, even if it is all zeros.
  const alignment = view.u32(image.optionalHeader.offset + 36) || 1;
  end = Math.min(view.length, Math.ceil(end / alignment) * alignment);
  scan("", 0, end, isZero);
  scan("", end, view.length, () => false);
}
