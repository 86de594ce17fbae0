/** The relocations of the output that no field of an atom, GOT slot or PLT entry accounts for. */
import { relocationName } from "../../../binary/arch/mod.ts";
import { RelocationTable, SHT, STT } from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import { plus } from "../../core/tokens.ts";
import { append } from "../../maps.ts";
import type { Names } from "../atoms/names.ts";
import type { OutputRelocation, OutputRelocations } from "../fields/output_relocations.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection } from "../inputs/placed.ts";
import type { Positions } from "./positions.ts";
import { wholeSection } from "./tables.ts";

/** A place in an atom; between atoms, where the layout decides the rest, only its section. */
function placeName(image: ElfImage, names: Names, address: number): string {
  return image.placedAt(address)
    ? names.at(address)
    : image.sectionAt(address)?.name ?? names.at(address);
}

/** Adds a row for each. */
export function addLooseRelocations(
  builder: FormBuilder,
  image: ElfImage,
  relocations: OutputRelocations,
  names: Names,
  positions: Positions,
): void {
  const { dynsym, arch, wordSize } = image;
  let aliases: Map<number, number[]> | undefined;

  /** A copied variable may have several names, and the relocation takes whichever came first. */
  const copyRow = ({ place, symbol, addend = 0 }: OutputRelocation) => {
    if (!aliases) {
      aliases = new Map();
      for (let i = 1; i < dynsym!.count; i++) append(aliases, dynsym!.value(i), i);
    }
    const here = aliases.get(place) ?? [];
    const name = (here.includes(symbol) ? here.filter((i) => dynsym!.size(i) > 0) : [symbol])
      .map((index) => dynsym!.name(index)).sort().join(" ");
    positions.allocate(name, place, dynsym!.size(symbol));
    return `copy of ${plus(name, addend)}${here.includes(symbol) ? "" : " elsewhere"}`;
  };

  const row = (relocation: OutputRelocation) => {
    const { place, type } = relocation;
    if (dynsym && type === arch.dynamic.copy) return copyRow(relocation);
    const { how, versioned, value } = relocations.pointerAt(place);
    const section = image.sectionAt(place);
    if (!image.isRelocatable && section?.isFree(place, wordSize)) section.claim(place, wordSize);
    if (relocations.at(place)?.number !== relocation.number) {
      return `${relocationName(arch, type)} again at ${placeName(image, names, place)}`;
    }
    // A slot that no field uses is left over from a load that the linker relaxed.
    if (section?.isGot && type === arch.dynamic.relative) return `${how} of an unused slot`;
    const target = versioned === undefined
      ? placeName(image, names, value)
      : plus(versioned, value);
    return `${how} at ${placeName(image, names, place)} to ${target}`;
  };

  for (const table of relocations.tables) {
    const rows = relocations.in(table).filter((each) =>
      !relocations.isUsed(each) && each.type !== 0
    ).map(row).toArray();
    builder.addTable(wholeSection(table, "relocations that belong to no known field differ"), rows);
  }
  for (const table of image.sectionsOfType(SHT.REL, SHT.RELA, SHT.CREL)) {
    if (!relocations.isTable(table)) addEmitted(builder, image, table, names);
  }
}

/** What `--emit-relocs` keeps. An addend to a section symbol is an offset that the layout decides. */
function addEmitted(
  builder: FormBuilder,
  image: ElfImage,
  section: OutputSection,
  names: Names,
): void {
  const { symtab, arch } = image;
  const target = image.sections[section.header.info];
  if (!symtab || !target) return;
  const table = new RelocationTable(image.file, section.header);
  const rows: string[] = [];
  for (let i = 0; i < table.count; i++) {
    const [symbol, type] = [table.symbol(i), table.type(i)];
    const place = table.offset(i) + target.origin;
    const isLocal = symbol < symtab.header.info || symtab.type(symbol) === STT.SECTION;
    if (type === 0 || (isLocal && !target.isLoaded)) continue;
    const what = isLocal ? "a local symbol" : plus(symtab.name(symbol), table.addend(i));
    rows.push(`${relocationName(arch, type)} at ${placeName(image, names, place)} to ${what}`);
  }
  section.claim(section.base, table.size);
  builder.addTable(wholeSection(section, "the kept relocations differ"), rows);
}
