/**
 * `.ARM.exidx`, a table sorted by address in which each entry holds until the next. Linkers merge
 * equal neighbours, so what is compared is the entry in force at each place of each atom.
 */
import { PREL31 } from "../../../binary/arch/mod.ts";
import { hex } from "../../../binary/bytes.ts";
import { SHT } from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import { lastAtMost } from "../../../binary/sorted.ts";
import type { Names } from "../atoms/names.ts";
import type { ElfImage } from "../image.ts";
import { addUnreadSection, wholeSection } from "./tables.ts";

const CANNOT_UNWIND = "0x1";

/** Adds a row for each stretch of code that can be unwound. */
export function addArmUnwindIndex(builder: FormBuilder, image: ElfImage, names: Names): void {
  if (!image.arch.hasThumb || image.isRelocatable) return;
  for (const section of image.sectionsOfType(SHT.ARM_EXIDX)) {
    const { data, base } = section;
    const target = (at: number) => image.wrap(base + at + PREL31.read(data, at));
    const entries = Array.from({ length: Math.floor(data.length / 8) }, (_, i) => {
      const word = data.u32(8 * i + 4);
      const how = word === 1 || word >= 2 ** 31 ? hex(word) : names.privateAt(target(8 * i + 4));
      return { start: target(8 * i), how, isValid: data.u32(8 * i) < 2 ** 31 };
    });
    if (entries.some(({ start, isValid }, i) => !isValid || start < (entries[i - 1]?.start ?? 0))) {
      addUnreadSection(builder, section, "the unwind index is not sorted");
      continue;
    }
    const rows: string[] = [];
    for (const { address, size, isCode } of image.sections.flatMap(({ placed }) => placed)) {
      let index = lastAtMost(entries, address, ({ start }) => start);
      for (let at = address, previous = CANNOT_UNWIND; isCode && at < address + size;) {
        const how = entries[index]?.how ?? CANNOT_UNWIND;
        if (how !== previous) rows.push(`${names.at(at)} ${how}`);
        [previous, at] = [how, entries[++index]?.start ?? Infinity];
      }
    }
    section.claim(base, 8 * entries.length);
    builder.addTable(wholeSection(section, "unwind information differs"), rows);
  }
}
