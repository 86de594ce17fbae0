/** The code signature: a big-endian list of blobs, of which the code directories hash each page. */
import { ByteView } from "../bytes.ts";
import { alike, nameNumberer, opaqueField, recordFields, textField } from "../fields.ts";
import type { Field, Range } from "../model.ts";
import { Budget } from "../read.ts";
import type { MachOFile } from "./file.ts";
import { findTable } from "./linkedit.ts";

const EMBEDDED_SIGNATURE = 0xfade0cc0;
const CODE_DIRECTORY = 0xfade0c02;
const OTHER_BLOBS: Readonly<Record<number, readonly [string, Field["role"]]>> = {
  0xfade0b01: ["CMS signature", "checksum"],
  0xfade0c01: ["requirements", "other"],
  0xfade7171: ["entitlements", "other"],
  0xfade7172: ["DER entitlements", "other"],
};

/** The parts of the signature. Its hashes follow from the rest of the file; its identifier does not. */
export function signatureFields(file: MachOFile): Field[] {
  const { offset, size } = findTable(file, "code signature");
  const view = new ByteView(file.view.slice(0, offset + size), false, "the code signature");
  if (size < 12 || view.u32(offset) !== EMBEDDED_SIGNATURE) return [];
  const count = view.u32(offset + 8);
  const index = { offset, size: 12 + count * 8 };
  const fields = [opaqueField(view, "code signature index", index, "layout")];
  const numbered = nameNumberer();
  const budget = new Budget(size, view.label);
  for (let i = 0; i < count; i++) {
    const start = offset + view.u32(offset + 16 + i * 8);
    const blob = { offset: start, size: view.u32(start + 4) };
    budget.spend(256 + blob.size);
    if (view.u32(start) === CODE_DIRECTORY) {
      const bounded = view.view(0, blob.offset + blob.size);
      fields.push(...directoryFields(bounded, blob, numbered("code signature")));
    } else {
      const [name, role] = OTHER_BLOBS[view.u32(start)] ?? ["blob", "other"];
      fields.push(opaqueField(view, numbered(`code signature ${name}`), blob, role));
    }
  }
  return fields;
}

function directoryFields(view: ByteView, { offset, size }: Range, prefix: string): Field[] {
  const first = offset + view.u32(offset + 16) - view.u32(offset + 24) * view.u8(offset + 36);
  const hashes = { offset: Math.max(first, offset), size: offset + size - Math.max(first, offset) };
  return [
    ...recordFields(view, offset + 4, prefix, [
      ["length", 4, "layout"],
      ...alike("version flags", 4),
      ...alike("hashOffset identOffset", 4, "layout"),
      ["nSpecialSlots", 4],
      ...alike("nCodeSlots codeLimit", 4, "layout"),
    ]),
    textField(view, offset + view.u32(offset + 20), `${prefix} identifier`, "other"),
    opaqueField(view, `${prefix} page hashes`, hashes, "checksum"),
  ];
}
