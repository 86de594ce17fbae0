import type { ElfImage } from "../image.ts";
import type { PlacedSection } from "../inputs/placed.ts";

/**
 * The address that i386 code loads as the GOT's, from the first field that does so. mold 1.10 uses
 * the start of `.got` there, although it puts `_GLOBAL_OFFSET_TABLE_` in `.got.plt`.
 */
export function loadedGotBase(image: ElfImage, all: readonly PlacedSection[]): number | undefined {
  if (image.arch.name !== "i386" || image.isRelocatable) return undefined;
  for (const { source: { object }, header, output, address, isCode } of all) {
    const table = isCode ? object.relocationsOf(header) : undefined;
    for (let i = 0; table && output && i < table.count; i++) {
      if (image.arch.relocations.get(table.type(i))?.readings?.[0]?.via !== "got.base") continue;
      const offset = table.offset(i);
      const addend = table.hasAddends ? table.addend(i) : object.file.contents(header).i32(offset);
      const place = address + offset;
      return image.wrap(place + output.data.i32(place - output.base) - addend);
    }
  }
  return undefined;
}
