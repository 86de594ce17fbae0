/** The PLT as a set of entries, each known by the slot that it jumps through. */
import type { Stub } from "../../../binary/arch/mod.ts";
import { DT, readDynamic, SHT } from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import { plus } from "../../core/tokens.ts";
import type { Names } from "../atoms/names.ts";
import type { OutputRelocation, OutputRelocations } from "../fields/output_relocations.ts";
import type { Stubs } from "../fields/stubs.ts";
import type { ElfImage } from "../image.ts";
import { wholeSection } from "./tables.ts";

/** The GOT starts with slots that the loader fills in for its resolver. */
const RESERVED_SLOTS = 3;

/** Adds an entry for each PLT section, and accounts for the slots and relocations behind it. */
export function addPlt(
  builder: FormBuilder,
  image: ElfImage,
  stubs: Stubs,
  relocations: OutputRelocations,
  names: Names,
): void {
  const { wordSize, arch } = image;
  const [dynamic] = image.sectionsOfType(SHT.DYNAMIC);
  const tags = dynamic ? readDynamic(image.file, dynamic.header) : [];
  const tableAt = tags.find(({ tag }) => tag === DT.JMPREL);
  // gold puts the slot for the resolver of TLS descriptors wherever it meets the first of them.
  const isGold = image.sectionsNamed(".note.gnu.gold-version").length > 0;
  const descriptorSlot = tags.find(({ tag }) => tag === DT.TLSDESC_GOT)?.value;
  const table = tableAt && image.sectionAt(tableAt.value);
  const lazy = table && relocations.isTable(table)
    ? [...relocations.in(table)].slice((tableAt.value - table.base) / table.header.entrySize)
    : undefined;

  const filledBy = (relocation: OutputRelocation | undefined): string => {
    if (!relocation) return "nothing";
    const { how, versioned, value } = relocations.pointerAt(relocation.place);
    const what = versioned === undefined
      ? names.at(value)
      : plus(versioned, relocation.addend ?? 0);
    return `${how} ${what} of ${relocation.table.name}`;
  };

  const describe = (stub: Stub, depth: number): string => {
    const parts = [stub.shape];
    if (stub.slot !== undefined) parts.push(`through ${describeSlot(stub.slot, depth)}`);
    for (const address of stub.uses) {
      parts.push(address === stub.slot ? "its slot" : names.at(address));
    }
    if (stub.relocation) {
      const index = "index" in stub.relocation
        ? stub.relocation.index
        : stub.relocation.offset / (table?.header.entrySize ?? 1);
      const relocation = lazy?.[index];
      // The loader resolves an ifunc at once, so its entry's index is never used.
      const isUnused = !lazy || relocation?.type === arch.dynamic.irelative;
      parts.push(`binds ${isUnused ? "nothing" : filledBy(relocation)}`);
    }
    if (stub.jump !== undefined) parts.push(`then ${describeCode(stub.jump, depth)}`);
    return parts.join(", ");
  };

  const describeCode = (address: number, depth: number): string => {
    const stub = depth < 3 ? stubs.at(address) : undefined;
    return stub ? `(${describe(stub, depth + 1)})` : names.at(address);
  };

  const describeSlot = (slot: number, depth: number): string => {
    const [section, relocation] = [image.sectionAt(slot), relocations.at(slot)];
    const stored = image.wordAt(slot) ?? 0;
    if (!section?.isFree(slot, wordSize)) return names.at(slot);
    if (!relocation && stored === 0) {
      const isReserved = slot - section.base < RESERVED_SLOTS * wordSize &&
        !(isGold && section.name === ".got" && slot === descriptorSlot && section.size > wordSize);
      return isReserved ? names.at(slot) : "an empty slot";
    }
    section.claim(slot, wordSize);
    if (!relocation) return names.at(stored);
    relocations.markUsed(relocation);
    const isLazy = stored !== 0 && image.sectionAt(stored)?.isCode && !image.placedAt(stored);
    const initial = isLazy
      ? `, at first ${describeCode(stored, depth + 1)}`
      : relocations.use(slot);
    return filledBy(relocation) + initial;
  };

  for (const section of image.sections.filter((each) => each.isPlt)) {
    const rows = Array.from(stubs.sweep(section), ([, stub]) => describe(stub, 0));
    builder.addTable(wholeSection(section, "the PLT differs"), rows);
  }
}
