/** Note sections. */
import { decodeName } from "../bytes.ts";
import type { Range } from "../model.ts";
import type { ElfFile, ElfSection } from "./file.ts";

export interface Note {
  owner: string;
  type: number;
  /** Where the payload is in the section. */
  payload: Range;
}

/** The notes of one section. */
export function readNotes(file: ElfFile, section: ElfSection): Note[] {
  const view = file.contents(section);
  const unit = section.alignment === 8 ? 8 : 4;
  const aligned = (offset: number) => Math.ceil(offset / unit) * unit;
  const notes: Note[] = [];
  for (let at = 0; at + 12 <= view.length;) {
    const ownerSize = view.u32(at);
    const payload = { offset: aligned(at + 12 + ownerSize), size: view.u32(at + 4) };
    view.require(payload.offset, payload.size);
    const owner = decodeName(view.slice(at + 12, Math.max(ownerSize - 1, 0)));
    notes.push({ owner, type: view.u32(at + 8), payload });
    at = aligned(payload.offset + payload.size);
  }
  return notes;
}
