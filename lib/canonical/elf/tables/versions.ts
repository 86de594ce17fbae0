/** Symbol versions by name. Their numbers follow the order in which the linker met them. */
import { hex } from "../../../binary/bytes.ts";
import { readVersions, SHT } from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection } from "../inputs/placed.ts";
import { claimString, wholeSection } from "./tables.ts";

const HIDDEN = 0x8000;

export class SymbolVersions {
  readonly #names = new Map<number, string>();
  readonly #indices?: OutputSection;

  /** Also adds the version tables to `builder`. */
  constructor(image: ElfImage, builder: FormBuilder) {
    for (const section of image.sectionsOfType(SHT.GNU_VERDEF, SHT.GNU_VERNEED)) {
      const { versions, records, names } = readVersions(image.file, section.header);
      for (const { offset, size } of records) section.claim(section.base + offset, size);
      for (const offset of names) claimString(image.sections[section.header.link], offset);
      const rows = versions.map(({ index, name, library, parents, flags, hash, revision }) => {
        const full = library === undefined ? name : `${name} of ${library}`;
        const isRepeated = this.#names.has(index);
        if (index > 1) this.#names.set(index, full);
        const number = index <= 1 || isRepeated ? ` number ${index}` : "";
        return `${full}${number} (${parents.join(" ")}) ${revision} ${hex(flags)} ${hex(hash)}`;
      });
      builder.addTable(wholeSection(section), rows);
    }
    [this.#indices] = image.sectionsOfType(SHT.GNU_VERSYM);
    this.#indices?.claim(this.#indices.base, 2 * (image.dynsym?.count ?? 0));
  }

  /** The version of a dynamic symbol, as a suffix for its name. */
  of(symbol: number): string {
    const number = this.#indices?.data.u16(2 * symbol) ?? 1;
    if (number === 1) return "";
    const index = number & ~HIDDEN;
    return `${number & HIDDEN ? "@" : "@@"}${this.#names.get(index) ?? index}`;
  }
}
