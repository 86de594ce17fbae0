/** Compares two executables, libraries or objects of one format, as a list of passes. */
import { checkLimit } from "../binary/limits.ts";
import type { Binary } from "../binary/model.ts";
import { type Comparison, describeAddress } from "./check/comparison.ts";
import { checkContent } from "./check/content.ts";
import { checkSplitStrings } from "./check/split_strings.ts";
import { dependentsOf } from "./check/unexplained.ts";
import {
  changedFields,
  type FieldChange,
  isDerived,
  reportChecksums,
  reportField,
} from "./check/fields.ts";
import { measureLayout, reportLayout } from "./check/layout.ts";
import { checkUnmatchedEntries, checkUnmatchedSlices } from "./check/unmatched.ts";
import { checkOutside } from "./check/outside.ts";
import { compareSectionBytes } from "./check/raw.ts";
import { checkReferences } from "./check/references.ts";
import { checkAlignments, checkSections } from "./check/sections.ts";
import { checkSymbols } from "./check/symbols.ts";
import { checkTables } from "./check/tables.ts";
import { hasSameSymbols, isSameProgram, isUnchanged } from "./check/unchanged.ts";
import { checkDebug } from "./debug/mod.ts";
import { SlicedFile } from "./slice/file.ts";
import type { Region } from "./slice/space.ts";
import { comparableSymbols } from "./slice/symbols.ts";
import { type ChangeCollector, rangeOf } from "./collector.ts";
import { matchSlices } from "./match/matcher.ts";
import { SymbolPairs } from "./match/names.ts";
import { TargetComparer } from "./match/targets.ts";

/** Matching more code and data than this would not fit the default heap. */
const MOST_MATCHED = 2 ** 28;

/** The fields that hold the address at which something starts to run. */
const ENTRY_POINT = /^(ELF header e_entry|DT_INIT|DT_FINI|optional header AddressOfEntryPoint)$/;

function checkEntryPoints({ before, after, collector, targets, moved }: Comparison): void {
  const entries = (file: SlicedFile) =>
    file.binary.fields().filter(({ name }) => ENTRY_POINT.test(name));
  for (const a of entries(before)) {
    const b = entries(after).find(({ name }) => name === a.name);
    if (!b || (a.value === b.value && (a.value === "0x0" || !moved))) continue;
    const [from, to] = [
      Number(a.value) + (before.imageBase || 0),
      Number(b.value) + (after.imageBase || 0),
    ];
    if (targets.compare(from, to) !== "other") continue;
    collector.add({
      kind: "reference",
      cause: a.name,
      summary: `${a.name} points to other code`,
      field: a.name,
      before: describeAddress(before, from),
      after: describeAddress(after, to),
      ranges: { before: rangeOf(a), after: rangeOf(b) },
    });
  }
}

/** Whether a PE field repeats a change of a section's flags that has been reported already. */
function repeatsSection({ changes }: ChangeCollector, { field }: FieldChange): boolean {
  const name = /^section (.*) Characteristics$/.exec(field.name)?.[1];
  return name !== undefined && changes.some((c) => c.kind === "section" && c.section === name);
}

/** Reports padding and layout fields that differ. Only for files in which nothing has moved. */
function checkInPlace(comparison: Comparison, differing: Region[], fields: FieldChange[]): void {
  const { collector, accounted, before } = comparison;
  for (const { section, partner } of differing) {
    if (accounted.has(section.name)) continue;
    const reason = "they are padding, or an address that leads to the same";
    const { littleEndian } = before.binary;
    compareSectionBytes(collector, section, partner!.section, {
      kind: "bytes",
      reason,
      inPlace: true,
      littleEndian,
    });
  }
  const reported = new Set(collector.changes.map(({ field }) => field));
  for (const change of fields) {
    if (change.field.role !== "layout" || reported.has(change.field.name)) continue;
    // Section headers hold the offsets of names, and the number of local symbols.
    const hasOtherChanges = collector.has("symbol") ||
      collector.changes.some(({ resizes }) => resizes);
    if (hasOtherChanges && /^section/.test(change.field.name)) continue;
    reportField(collector, change);
  }
}

/** Records in `collector` why two files differ. Throws `FormatError` if a table is damaged. */
export function comparePrograms(collector: ChangeCollector, first: Binary, second: Binary): void {
  const symbols = comparableSymbols(first, second);
  const [before, after] = [new SlicedFile(first, symbols[0]), new SlicedFile(second, symbols[1])];
  const names = new SymbolPairs(before, after);
  const targets = new TargetComparer(before, after, names);
  const comparison: Comparison = {
    before,
    after,
    collector,
    names,
    targets,
    moved: false,
    reordered: false,
    dependents: new Set(),
    accounted: new Set(),
  };
  checkSections(comparison);
  const differing = before.regions.filter((r) => r.content && r.partner && !isUnchanged(r));
  const fields = changedFields(first, second);
  for (const change of fields) {
    if (!isDerived(change) && !repeatsSection(collector, change)) reportField(collector, change);
  }

  if (!isSameProgram(before, after)) {
    for (const { regions } of [before, after]) {
      const size = regions.reduce((sum, { bytes }) => sum + bytes.length, 0);
      checkLimit("bytes of code and data", size, MOST_MATCHED);
    }
    before.cut();
    after.cut();
    matchSlices(names);
    measureLayout(comparison);
    comparison.dependents = dependentsOf(before).union(dependentsOf(after));
    const splitStrings = checkSplitStrings(comparison);
    checkContent(comparison, splitStrings);
    const mentioned = checkReferences(comparison);
    checkUnmatchedSlices(comparison, mentioned.union(splitStrings));
    checkSymbols(comparison);
    checkUnmatchedEntries(comparison);
    if (!before.instructions && comparison.moved) collector.basis = "located";
  } else if (!hasSameSymbols(before, after)) checkSymbols(comparison);
  checkAlignments(comparison);
  checkEntryPoints(comparison);
  checkDebug(comparison);
  checkTables(comparison);
  checkOutside(collector, first, second, comparison.moved);
  if (!comparison.moved) checkInPlace(comparison, differing, fields);
  reportLayout(comparison);
  collector.attributeConsequences();
  reportChecksums(collector, fields);
}
