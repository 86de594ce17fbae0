/**
 * Checks the ELF tables that only speed up a search against the tables that they index. One that
 * is right in both files differs only because its source does.
 */
import { type ByteView, unlessDamaged } from "../../binary/bytes.ts";
import { checkFrameIndex, checkHashTable, ElfFile, SymbolTable } from "../../binary/elf/mod.ts";
import type { SlicedFile } from "../slice/file.ts";
import { ownerOf } from "../slice/slices.ts";

/** The size of an `.eh_frame_hdr` that lists all the code that has an FDE, and nothing else. */
function frameIndexSize(view: ByteView, address: number, file: SlicedFile): number | undefined {
  const frames = file.named(".eh_frame");
  if (!frames) return undefined;
  const starts = new Map<number, number>();
  for (let record = file.firstSlice(frames); record; record = record.next) {
    const start = ownerOf(record);
    if (!Number.isNaN(start)) starts.set(record.start, start);
  }
  const size = frames.end - frames.start;
  const index = checkFrameIndex(view, address, { base: frames.start, size, starts });
  if (!index?.hasTable || index.unknownEntries > 0) return undefined;
  // Some linkers keep the FDE of a discarded function, which then points at no code.
  const isCode = (start: number) => file.regionAt(start)?.section.kind === "code";
  return index.leftOut.some(isCode) ? undefined : index.size;
}

/** Whether the section with `index` is right and complete; undefined if it is no such table. */
export function isIndexRight(file: SlicedFile, index: number): boolean | undefined {
  const { name, attributes } = file.binary.sections[index]!;
  if (
    file.binary.format !== "elf" ||
    !(name === ".eh_frame_hdr" || /^(GNU_)?HASH\b/.test(attributes))
  ) return undefined;
  return unlessDamaged(() => {
    const elf = new ElfFile(file.binary.bytes);
    const section = elf.section(index);
    const view = elf.contents(section);
    const endsAt = (size?: number) =>
      size !== undefined && view.bytes.subarray(size).every((byte) => byte === 0);
    if (name === ".eh_frame_hdr") return endsAt(frameIndexSize(view, section.address, file));
    const symbols = new SymbolTable(elf, elf.section(section.link));
    const table = checkHashTable(section.type, view, symbols);
    return table?.leftOut.length === 0 && endsAt(table.size);
  }) ?? false;
}
