/**
 * The DWARF that link-time optimization generates. It describes the functions in the order in which
 * the compiler met them, so its bytes cannot be compared. Provided that the linker copied it
 * faithfully, it is compared as a set of entries and of line rows instead.
 */
import { equalBytes, FormatError } from "../../../binary/bytes.ts";
import {
  debugSectionKey,
  DebugSections,
  LineTable,
  readUnits,
  type Unit,
} from "../../../binary/dwarf/mod.ts";
import { sha256 } from "../../../binary/digest.ts";
import { readBinary } from "../../../binary/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import { cached } from "../../maps.ts";
import type { Names } from "../atoms/names.ts";
import type { Content, RelocatedField } from "../fields/fields.ts";
import type { PlacedSection } from "../inputs/placed.ts";
import { EntryDescriber } from "./entries.ts";

/** The debug sections whose whole content is covered by the described entries and line rows. */
const COVERED = /^(info|abbrev|line|loc|loclists|ranges|rnglists|aranges|addr|str_offsets)$/;

/** Adds the entry, if it can, and returns the input sections that it stands for. */
export function addGeneratedDebug(
  builder: FormBuilder,
  all: readonly PlacedSection[],
  names: Names,
): Set<PlacedSection> {
  const covered = all.filter(({ source, header }) =>
    source.isGenerated && COVERED.test(debugSectionKey(header.name) ?? "")
  );
  if (covered.length === 0 || names.image.isRelocatable) return new Set();
  const fields = new Map<number, RelocatedField>();
  for (const placed of covered) {
    const content = names.fragments.read(placed);
    if (!isFaithful(placed, content)) return new Set();
    for (const field of content.fields) fields.set(placed.address + field.offset, field);
  }
  try {
    const { sections, file } = names.image;
    const [info] = names.image.sectionsNamed(".debug_info");
    const units = readUnits(new DebugSections(readBinary(file.bytes)))
      .filter(({ section }) => sections[section] === info);
    const generated = units.filter(({ offset }) =>
      info?.placedAt(info.base + offset)?.source.isGenerated
    );
    const entries = new EntryDescriber(units, names, fields);
    const rows = new Set(
      generated.flatMap((unit) => [...entries.rows(unit), ...lineRows(unit, names)]),
    );
    const size = covered.reduce((total, placed) => total + placed.size, 0);
    const doubt = "link-time optimization generated other debug information";
    builder.addTable({ key: "generated DWARF", section: ".debug_info", size, doubt }, [...rows]);
    return new Set(covered);
  } catch (error) {
    if (error instanceof FormatError) return new Set();
    throw error;
  }
}

/** Whether the output has the compiler's bytes, with every field pointing where it was meant to. */
function isFaithful(
  { source: { object }, header }: PlacedSection,
  { bytes, fields, unread }: Content,
): boolean {
  const expected = object.file.contents(header).bytes.slice();
  for (const { offset, size } of fields) {
    expected.set(bytes.subarray(offset, offset + size), offset);
  }
  const isAsMeant = ({ target, wanted }: RelocatedField) =>
    target.kind !== "placed" || target.symbol !== undefined || target.index === wanted.index;
  return unread.length === 0 && fields.every(isAsMeant) && equalBytes(expected, bytes);
}

/** One row for each function: the line that is in force at each of its addresses. */
function lineRows(unit: Unit, names: Names): string[] {
  const table = LineTable.of(unit);
  const rows = table?.rows().filter(({ last }) => !last) ?? [];
  const lines = new Map<string, Map<number, string>>();
  for (const { address, file, line, column } of rows) {
    const placed = names.image.placedAt(address);
    const fragment = placed && names.fragments.at(placed, placed.offsetOf(address));
    const name = fragment && names.generated.get(fragment);
    if (!name) continue;
    cached(lines, name, () => new Map()).set(
      placed.offsetOf(address) - fragment.start,
      `${table!.path(file)}:${line}:${column}`,
    );
  }
  return Array.from(
    lines,
    ([name, byOffset]) => `lines of ${name} ${sha256([...byOffset].join(" "))}`,
  );
}
