/** The symbol hash tables follow from `.dynsym`. They are checked against it, and then left out. */
import { checkHashTable, SHN, SHT } from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import type { ElfImage } from "../image.ts";
import { addUnreadSection, wholeSection } from "./tables.ts";

/** Checks each hash table, and adds the exports that the loader would not find through it. */
export function addHashTables(builder: FormBuilder, image: ElfImage): void {
  const { dynsym } = image;
  for (const section of image.sectionsOfType(SHT.HASH, SHT.GNU_HASH)) {
    const table = dynsym && checkHashTable(section.header.type, section.data, dynsym);
    if (table?.size === section.data.length) {
      const exports = table.leftOut.filter((index) => dynsym!.section(index) !== SHN.UNDEF);
      const rows = exports.map((index) => `leaves out ${dynsym!.name(index)}`);
      builder.addTable(wholeSection(section), rows);
    } else addUnreadSection(builder, section, "the hash table does not match the symbols");
    section.isRead = true;
  }
}
