/** Compares two executables, libraries or objects of one format, as a list of passes. */
import { checkLimit } from "../binary/limits.ts";
import type { Binary } from "../binary/model.ts";
import { type Comparison, describeAddress } from "./check/comparison.ts";
import { checkContent } from "./check/content.ts";
import { checkCutStrings } from "./check/split_strings.ts";
import { followersOf } from "./check/unexplained.ts";
import {
  changedFields,
  type FieldChange,
  isDerived,
  reportField,
  settleChecksums,
} from "./check/fields.ts";
import { measureLayout, reportLayout } from "./check/layout.ts";
import { checkLoneEntries, checkLonePieces } from "./check/unmatched.ts";
import { checkOutside } from "./check/outside.ts";
import { compareRaw, stretchOfSection } from "./check/raw.ts";
import { checkReferences } from "./check/references.ts";
import { checkAlignments, checkSections } from "./check/sections.ts";
import { checkSymbols } from "./check/symbols.ts";
import { checkTables } from "./check/tables.ts";
import { hasSameSymbols, isSameProgram, isUnchanged } from "./check/unchanged.ts";
import { checkDebug } from "./debug/mod.ts";
import { Image } from "./chunk/file.ts";
import type { Region } from "./chunk/space.ts";
import { comparableSymbols } from "./chunk/symbols.ts";
import type { Ledger } from "./collector.ts";
import { matchPieces } from "./match/matcher.ts";
import { Names } from "./match/names.ts";
import { Targets } from "./match/targets.ts";

/** Matching more code and data than this would not fit the default heap. */
const MOST_MATCHED = 2 ** 28;

/** The fields that hold the address at which something starts to run. */
const ENTRY_POINT = /^(ELF header e_entry|DT_INIT|DT_FINI|optional header AddressOfEntryPoint)$/;

function checkEntryPoints({ before, after, ledger, targets, moved }: Comparison): void {
  const entries = (image: Image) =>
    image.binary.fields().filter(({ name }) => ENTRY_POINT.test(name));
  for (const a of entries(before)) {
    const b = entries(after).find(({ name }) => name === a.name);
    if (!b || (a.value === b.value && (a.value === "0x0" || !moved))) continue;
    const [from, to] = [
      Number(a.value) + (before.imageBase || 0),
      Number(b.value) + (after.imageBase || 0),
    ];
    if (targets.compare(from, to) !== "other") continue;
    ledger.add({
      kind: "reference",
      cause: a.name,
      summary: `${a.name} points to other code`,
      field: a.name,
      before: describeAddress(before, from),
      after: describeAddress(after, to),
      ranges: {
        before: { offset: a.offset, size: a.size },
        after: { offset: b.offset, size: b.size },
      },
    });
  }
}

/** PE lists a section's flags as a field too. */
function repeatsSection({ changes }: Ledger, { field }: FieldChange): boolean {
  const name = /^section (.*) Characteristics$/.exec(field.name)?.[1];
  return name !== undefined && changes.some((c) => c.kind === "section" && c.section === name);
}

/** Where nothing has moved, nothing is discounted: padding and derived fields must be equal too. */
function checkInPlace(comparison: Comparison, differing: Region[], fields: FieldChange[]): void {
  const { ledger, accounted, before } = comparison;
  for (const { section, twin } of differing) {
    if (accounted.has(section.name)) continue;
    const reason = "they are padding, or an address that leads to the same";
    const { name } = section;
    const options = {
      subject: name,
      section: name,
      kind: "bytes",
      reason,
      inPlace: true,
      littleEndian: before.binary.littleEndian,
    } as const;
    compareRaw(ledger, stretchOfSection(section), stretchOfSection(twin!.section), options);
  }
  const reported = new Set(ledger.changes.map(({ field }) => field));
  for (const change of fields) {
    if (change.field.role !== "layout" || reported.has(change.field.name)) continue;
    // Section headers hold the offsets of names, and the number of local symbols.
    const isStirred = ledger.has("symbol") || ledger.changes.some(({ resizes }) => resizes);
    if (isStirred && /^section/.test(change.field.name)) continue;
    reportField(ledger, change);
  }
}

/** Records in `ledger` why two files differ. Throws `FormatError` if a table is damaged. */
export function compareImages(ledger: Ledger, first: Binary, second: Binary): void {
  const symbols = comparableSymbols(first, second);
  const [before, after] = [new Image(first, symbols[0]), new Image(second, symbols[1])];
  const names = new Names(before, after);
  const targets = new Targets(before, after, names);
  const comparison: Comparison = {
    before,
    after,
    ledger,
    names,
    targets,
    moved: false,
    reordered: false,
    followers: new Set(),
    accounted: new Set(),
  };
  checkSections(comparison);
  const differing = before.regions.filter((r) => r.content && r.twin && !isUnchanged(r));
  const fields = changedFields(first, second);
  for (const change of fields) {
    if (!isDerived(change) && !repeatsSection(ledger, change)) reportField(ledger, change);
  }

  if (!isSameProgram(before, after)) {
    for (const { regions } of [before, after]) {
      const size = regions.reduce((sum, { bytes }) => sum + bytes.length, 0);
      checkLimit("bytes of code and data", size, MOST_MATCHED);
    }
    before.cut();
    after.cut();
    matchPieces(names);
    measureLayout(comparison);
    comparison.followers = followersOf(before).union(followersOf(after));
    const cutStrings = checkCutStrings(comparison);
    checkContent(comparison, cutStrings);
    const mentioned = checkReferences(comparison);
    checkLonePieces(comparison, mentioned.union(cutStrings));
    checkSymbols(comparison);
    checkLoneEntries(comparison);
    if (!before.instructions && comparison.moved) ledger.basis = "located";
  } else if (!hasSameSymbols(before, after)) checkSymbols(comparison);
  checkAlignments(comparison);
  checkEntryPoints(comparison);
  checkDebug(comparison);
  checkTables(comparison);
  checkOutside(ledger, first, second, comparison.moved);
  if (!comparison.moved) checkInPlace(comparison, differing, fields);
  reportLayout(comparison);
  ledger.attributeFolded();
  settleChecksums(ledger, fields);
}
