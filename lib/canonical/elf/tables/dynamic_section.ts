/** `.dynamic`, with addresses and sizes named by the sections that they describe. */
import { hex } from "../../../binary/bytes.ts";
import { constantName, DT, type DynamicEntry, readDynamic, SHT } from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import { plus } from "../../core/tokens.ts";
import type { Names } from "../atoms/names.ts";
import type { OutputRelocations } from "../fields/output_relocations.ts";
import type { ElfImage } from "../image.ts";
import { claimString, wholeSection } from "./tables.ts";

/** Each tag that holds a size, with the tag that holds the address of the same table. */
const SIZES = new Map<number, number>([
  [DT.STRSZ, DT.STRTAB],
  [DT.PLTRELSZ, DT.JMPREL],
  [DT.RELASZ, DT.RELA],
  [DT.RELSZ, DT.REL],
  [DT.RELRSZ, DT.RELR],
  [DT.ANDROID_RELSZ, DT.ANDROID_REL],
  [DT.ANDROID_RELASZ, DT.ANDROID_RELA],
  [DT.ANDROID_RELRSZ, DT.ANDROID_RELR],
  [DT.INIT_ARRAYSZ, DT.INIT_ARRAY],
  [DT.FINI_ARRAYSZ, DT.FINI_ARRAY],
  [DT.PREINIT_ARRAYSZ, DT.PREINIT_ARRAY],
]);
const TABLES = new Set<number>([
  ...SIZES.values(),
  DT.PLTGOT,
  DT.HASH,
  DT.SYMTAB,
  DT.GNU_HASH,
  DT.TLSDESC_PLT,
  DT.VERSYM,
  DT.VERDEF,
  DT.VERNEED,
]);

/** Adds the dynamic tags as a set, and the needed libraries as a list. */
export function addDynamicSection(
  builder: FormBuilder,
  image: ElfImage,
  names: Names,
  relocations: OutputRelocations,
): void {
  for (const section of image.sectionsOfType(SHT.DYNAMIC)) {
    const entries = readDynamic(image.file, section.header);
    const tableOf = (tag: number | undefined) =>
      image.sectionAt(entries.find((entry) => entry.tag === tag)?.value ?? NaN);
    const valueOf = ({ tag, value, text }: DynamicEntry): string => {
      if (text !== undefined) claimString(image.sections[section.header.link], value);
      if (text !== undefined) return JSON.stringify(text);
      if (tag === DT.TLSDESC_GOT) return image.sectionAt(value)?.name ?? hex(value);
      if (tag === DT.INIT || tag === DT.FINI) return names.at(value);
      if (tag === DT.RELACOUNT || tag === DT.RELCOUNT) {
        const table = tableOf(tag === DT.RELCOUNT ? DT.REL : DT.RELA);
        const leading = relocations.in(table).take(Math.max(value, 0));
        const isRight = leading.every(({ type }) => type === image.arch.dynamic.relative);
        return isRight ? String(value) : `${value}, not all relative`;
      }
      const table = TABLES.has(tag)
        ? image.sectionAt(value)
        : SIZES.has(tag)
        ? tableOf(SIZES.get(tag))
        : undefined;
      if (table) {
        return SIZES.has(tag)
          ? plus(`size of ${table.name}`, value - table.size)
          : plus(table.name, value - table.base);
      }
      // An empty table is wherever the layout left it.
      const isEmpty = TABLES.has(tag) &&
        entries.some((each) => SIZES.get(each.tag) === tag && each.value === 0);
      return isEmpty ? "empty" : hex(value);
    };
    section.claim(section.base, entries.length * 2 * image.wordSize);
    const rows = entries.map((entry) => `${constantName(DT, entry.tag)} ${valueOf(entry)}`);
    builder.addTable(wholeSection(section), rows);
    const needed = entries.filter(({ tag }) => tag === DT.NEEDED).map(({ text = "", offset }) => ({
      token: text,
      range: section.range(section.base + offset, 2 * image.wordSize),
      describe: () => text,
    }));
    builder.addSequence(
      { ...wholeSection(section), key: "order of DT_NEEDED" },
      "libraries",
      needed,
    );
  }
}
