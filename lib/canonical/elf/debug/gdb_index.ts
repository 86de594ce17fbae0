/** `.gdb_index` as a set of units, address ranges and names. */
import { type GdbIndex, readGdbIndex } from "../../../binary/dwarf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import type { Names } from "../atoms/names.ts";
import { addDecodedSection } from "../tables/tables.ts";

/** Adds an entry for the index that a linker made. */
export function addGdbIndex(builder: FormBuilder, names: Names): void {
  for (const section of names.image.sectionsNamed(".gdb_index")) {
    addDecodedSection(builder, section, "the debugger's index differs", () => {
      const index = readGdbIndex(section.data.bytes);
      for (const { offset, size } of index.read) section.claim(section.base + offset, size);
      return rowsOf(index, names);
    });
  }
}

function rowsOf(index: GdbIndex, names: Names): string[] {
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
