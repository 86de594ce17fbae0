/** The bytes of the file that are in no section and no header. */
import type { Range } from "../../../binary/model.ts";
import type { FormBuilder } from "../../core/builder.ts";
import type { UnownedBytes } from "../../core/ownership.ts";
import type { ElfImage } from "../image.ts";
import { isPadding } from "../padding.ts";
import { sframeRoom } from "./sframe.ts";

/** Padding between two parts of the file is layout. Anything else is hashed as it is. */
export function bytesOutsideSections(builder: FormBuilder, image: ElfImage): UnownedBytes {
  const { file, file: { bytes }, arch } = image;
  const owned = [
    file.header,
    file.programHeaders,
    file.sectionHeaders,
    sframeRoom(image) ?? { offset: 0, size: 0 },
    ...file.sections.map((section) => ({
      offset: section.offset,
      size: file.stored(section).length,
    })),
  ].filter(({ size }) => size > 0).sort((a, b) => a.offset - b.offset);
  const ranges: Range[] = [];
  let at = 0;
  for (const { offset, size } of [...owned, { offset: bytes.length, size: 0 }]) {
    if (offset < at) {
      builder.addUnread({ bytes: at - offset, reason: "sections overlap in the file" });
    } else if (offset > at && (size === 0 || !isPadding(arch, bytes, at, offset))) {
      ranges.push({ offset: at, size: offset - at });
    }
    at = Math.max(at, offset + size);
  }
  return {
    key: "outside all sections",
    section: "",
    reason: "they are in no section",
    size: ranges.reduce((total, { size }) => total + size, 0),
    range: ranges[0],
    runs: ranges.map(({ offset, size }) => bytes.subarray(offset, offset + size)),
    isNeverLoaded: true,
  };
}
