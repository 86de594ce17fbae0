/** The bytes of the file that are in no section and no header. */
import { sha256 } from "../../../binary/digest.ts";
import type { FormBuilder } from "../../core/form.ts";
import type { Image } from "../image.ts";
import { isPadding } from "../padding.ts";

const KEY = "outside all sections";

/** Padding between two parts of the file is layout. Anything else is hashed as it is. */
export function addOutside(builder: FormBuilder, { file, arch }: Image): void {
  const { bytes } = file;
  const owned = [
    file.header,
    file.programHeaders,
    file.sectionHeaders,
    ...file.sections.map((section) => ({
      offset: section.offset,
      size: file.stored(section).length,
    })),
  ].filter(({ size }) => size > 0).sort((a, b) => a.offset - b.offset);
  const rows: string[] = [];
  let [at, total] = [0, 0];
  for (const { offset, size } of [...owned, { offset: bytes.length, size: 0 }]) {
    if (offset < at) {
      builder.addUnread({ bytes: at - offset, reason: "sections overlap in the file" });
    } else if (offset > at && (size === 0 || !isPadding(arch, bytes, at, offset))) {
      const range = { offset: at, size: offset - at };
      rows.push(sha256(bytes.subarray(at, offset)));
      total += range.size;
      builder.addUnread({
        bytes: range.size,
        reason: "they are in no section",
        range,
        unlessEqual: KEY,
      });
    }
    at = Math.max(at, offset + size);
  }
  builder.addTable({ key: KEY, section: "", size: total, doubt: "they are in no section" }, rows);
}
