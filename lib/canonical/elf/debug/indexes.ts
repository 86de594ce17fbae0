/** The indexes that linkers build for debuggers, as sets of units, address ranges and names. */
import {
  DW_IDX,
  type GdbIndex,
  type NameEntry,
  type NameIndex,
  readGdbIndex,
  readNameIndex,
} from "../../../binary/dwarf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import type { Names } from "../atoms/names.ts";
import { addDecodedSection } from "../tables/tables.ts";

const DOUBT = "the debugger's index differs";

/** Adds an entry for `.gdb_index`, and for a `.debug_names` that the linker merged. */
export function addDebugIndexes(builder: FormBuilder, names: Names): void {
  for (const section of names.image.sectionsNamed(".gdb_index")) {
    addDecodedSection(builder, section, DOUBT, () => {
      const index = readGdbIndex(section.data.bytes);
      for (const { offset, size } of index.read) section.claim(section.base + offset, size);
      return gdbIndexRows(index, names);
    });
  }
  for (const section of names.image.sectionsNamed(".debug_names")) {
    addDecodedSection(builder, section, DOUBT, () => {
      const index = readNameIndex(section.data);
      for (const { offset, size } of index.read) section.claim(section.base + offset, size);
      return nameIndexRows(index, names);
    });
  }
}

function nameIndexRows(index: NameIndex, names: Names): string[] {
  const [info] = names.image.sectionsNamed(".debug_info");
  const [strings] = names.image.sectionsNamed(".debug_str");
  const unitAt = (offset: number) => names.at((info?.base ?? 0) + offset);
  const units: Record<number, string[]> = {
    [DW_IDX.COMPILE_UNIT]: index.compileUnits.map(unitAt),
    [DW_IDX.TYPE_UNIT]: [...index.typeUnits.map(unitAt), ...index.foreignUnits],
  };
  const describe = ({ tag, attributes }: NameEntry) =>
    [tag, ...Array.from(attributes, ([key, value]) => `${key}=${units[key]?.[value] ?? value}`)]
      .join(" ");
  const rows = Array.from(index.entries.values(), (entry) => {
    const name = strings?.data.string(entry.nameOffset) ?? entry.nameOffset;
    const parent = index.entries.get(entry.parent ?? NaN);
    return `name ${name} ${entry.hash} ${describe(entry)} in ${
      parent ? describe(parent) : entry.parent
    }`;
  });
  return [
    `augmentation ${index.augmentation}`,
    ...Object.values(units).flat().map((unit) => `unit ${unit}`),
    ...rows,
  ];
}

function gdbIndexRows(index: GdbIndex, names: Names): string[] {
  const { image } = names;
  const [info] = image.sectionsNamed(".debug_info");
  const [types = info] = image.sectionsNamed(".debug_types");
  const units = index.units.map(({ offset, isType }) =>
    names.at(((isType ? types : info)?.base ?? 0) + offset)
  );
  const ranges = index.ranges.flatMap(({ low, high, unit }) => {
    // Some linkers list the code that they left out, at an address that holds none.
    if (!image.sectionAt(low)?.isCode || low === high) return [];
    const placed = image.placedAt(low);
    const size = placed ? placed.offsetOf(high) - placed.offsetOf(low) : high - low;
    // Code that several files have a copy of is in the unit of the file whose copy was kept.
    const isShared = placed && (placed.group !== undefined || placed.folded);
    return `code ${names.at(low)} ${size} in ${isShared && units[unit] ? "a copy" : units[unit]}`;
  });
  return [
    `version ${index.version}`,
    ...index.units.map(({ detail }, i) => `unit ${units[i]} ${detail}`),
    ...ranges,
    ...index.names.flatMap(({ name, uses, isFound }) =>
      uses.map(({ unit, attributes }) =>
        `${isFound ? "name" : "misplaced name"} ${name} ${attributes} in ${units[unit]}`
      )
    ),
  ];
}
