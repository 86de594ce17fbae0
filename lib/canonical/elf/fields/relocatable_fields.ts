/** Where the fields of a `-r` output point. It keeps a relocation for each, which is what is read. */
import type { ElfImage } from "../image.ts";
import {
  type FieldMatch,
  type FieldSource,
  type RelocationSite,
  storedAddend,
  viewFor,
} from "./fields.ts";
import { unversioned } from "./linker_symbols.ts";
import type { OutputRelocation, OutputRelocations } from "./output_relocations.ts";
import type { Targets } from "./targets.ts";

export class RelocatableFields implements FieldSource {
  constructor(
    readonly image: ElfImage,
    readonly targets: Targets,
    readonly relocations: OutputRelocations,
  ) {}

  skip(place: number, type: number): void {
    const relocation = this.#at(place, type);
    if (relocation) this.relocations.markUsed(relocation);
  }

  find(site: RelocationSite): FieldMatch | undefined {
    const { placed, table, index, type, field, place } = site;
    const targets = this.targets.of(placed.source, table.symbol(index), site.addend);
    // Under RELA the field is not looked at, and stays in the content.
    const reading = { ...type.readings![0]!, label: undefined, restores: 0 };
    if (table.hasAddends) reading.field = undefined;
    const relocation = this.#at(place, table.type(index));
    const [first] = targets;
    if (first?.kind === "discarded" && first.symbol === undefined) {
      for (let each = this.relocations.at(place); each; each = this.relocations.after(each)) {
        this.relocations.markUsed(each);
      }
      return { reading, how: "", target: first };
    }
    if (!relocation) return undefined;

    const addend = relocation.addend ??
      storedAddend(type, field, viewFor(site, field), site.outputAt);
    const name = this.relocations.symbolName(relocation);
    this.relocations.markUsed(relocation);
    if (name !== undefined) {
      return {
        reading,
        how: "",
        target: { kind: "named", name, symbol: unversioned(name) },
        addend,
      };
    }
    const address = this.relocations.symbolAddress(relocation) + addend - site.addend;
    for (const target of targets) {
      if (![...this.targets.addresses(target, address)].includes(address)) continue;
      this.targets.confirm(target, address);
      return { reading, how: "", target };
    }
    this.relocations.markUsed(relocation, false);
    return undefined;
  }

  #at(place: number, type: number): OutputRelocation | undefined {
    let relocation = this.relocations.at(place);
    while (relocation && relocation.type !== type) relocation = this.relocations.after(relocation);
    return relocation;
  }
}
