/** Compares debug information: DWARF unit by unit, and anything else as bytes. */
import { equalBytes, FormatError } from "../../binary/bytes.ts";
import {
  attributeOf,
  debugSectionKey,
  DebugSections,
  DW_AT,
  readUnits,
  type Unit,
} from "../../binary/dwarf/mod.ts";
import type { Section } from "../../binary/model.ts";
import type { Comparison } from "../check/comparison.ts";
import { OPAQUE } from "../check/unexplained.ts";
import { addUnexplainedSection, compareSectionBytes } from "../check/raw.ts";
import { compareStrings } from "../check/strings.ts";
import { fileRange } from "../slice/space.ts";
import { ORDINAL } from "../collector.ts";
import { keepsOrder, pairInTurn } from "../match/groups.ts";
import { DebugAddresses } from "./addresses.ts";
import { countUnequalFrames } from "./frames.ts";
import { ListStarts } from "./lists.ts";
import { type DebugComparison, UnitWalk, UNMATCHED } from "./units.ts";

/** The sections that the walk over the units reads, and those that only index them. */
const COVERED = /^(info|types|abbrev|line|str|line_str|str_offsets|aranges|names|(gnu_)?pub\w+)$/;

function nameOf(unit: Unit): string {
  return unit.text(attributeOf(unit.root, DW_AT.name)) ?? unit.signature;
}

function compareUnits(shared: DebugComparison, before: DebugSections, after: DebugSections): void {
  const { comparison } = shared;
  const [left, right] = [readUnits(before), readUnits(after)];
  const { pairs, onlyBefore, onlyAfter } = pairInTurn(
    left,
    right,
    (unit) => `${nameOf(unit)} ${unit.end - unit.offset}`,
    (unit) => nameOf(unit).replace(/.*[/\\]/, ""),
    () => "",
  );
  if (!keepsOrder(left, right, pairs)) comparison.moved = comparison.reordered = true;
  for (const [a, b] of pairs.sort(([a], [b]) => a.offset - b.offset)) {
    new UnitWalk(shared, a, b).run();
  }
  for (const [side, units] of [["before", onlyBefore], ["after", onlyAfter]] as const) {
    for (const unit of units) {
      const section = unit.sections.binary.sections[unit.section]!;
      comparison.collector.add({
        kind: "debug-info",
        cause: `units ${side}`,
        summary: `only the ${ORDINAL[side]} file has debug information for ${nameOf(unit)}`,
        section: section.name,
        input: nameOf(unit),
        ranges: { [side]: fileRange(section, unit.offset, unit.end - unit.offset) },
        resizes: true,
      });
    }
  }
}

/** Accounts for one section after the units have been compared. `hasCause` says what they showed. */
function accountForSection(
  shared: DebugComparison,
  a: Section,
  b: Section,
  hasCause: boolean,
  unequal?: number,
): void {
  const { collector, moved, reordered, before } = shared.comparison;
  const key = debugSectionKey(a.name) ??
    (a.name === ".gdb_index" || a.name.includes("__apple_") ? "names" : "");
  const follows = hasCause || shared.programChanged;
  const unexplained = (reason: string, bytes?: number) =>
    addUnexplainedSection(collector, a, b, reason, bytes);
  if (key !== "" && (follows || moved)) {
    if (COVERED.test(key) || unequal === 0 || !reordered) {
      return collector.addConsequence("debug information");
    }
    return unexplained(unequal === undefined ? OPAQUE : UNMATCHED, unequal);
  }
  if (shared.programChanged) return unexplained("debug information in this format is not compared");
  const reason = key === ""
    ? "debug information in this format is not read"
    : "the attributes and line numbers are the same";
  const { littleEndian } = before.binary;
  compareSectionBytes(collector, a, b, { kind: "debug-info", reason, littleEndian });
}

/** Reports the differences in debug information that do not follow from those in the program. */
export function checkDebug(comparison: Comparison): void {
  const { before, after, collector } = comparison;
  const [left, right] = [new DebugSections(before.binary), new DebugSections(after.binary)];
  const changed = before.regions.flatMap(({ section, partner }, index) => {
    if (section.kind !== "debug" || !partner) return [];
    const views = [left.view(index), right.view(partner.index)] as const;
    return equalBytes(views[0].bytes, views[1].bytes)
      ? []
      : [{ a: section, b: partner.section, views }];
  });
  if (changed.length === 0) return;
  const shared: DebugComparison = {
    comparison,
    addresses: new DebugAddresses(comparison),
    lists: new ListStarts(),
    seen: new Set(),
    renamed: new Set(collector.changes.filter((c) => c.symbol === c.before).map((c) => c.symbol)),
    programChanged: collector.has("symbol", "reference") ||
      before.slices().some(({ changed }) => changed),
  };
  const known = collector.changes.length;
  try {
    compareUnits(shared, left, right);
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    for (const { a, b } of changed) {
      compareSectionBytes(collector, a, b, { kind: "debug-info", reason: error.message });
    }
    return;
  }
  for (const { a, b } of changed) {
    if (!/^(line_)?str$/.test(debugSectionKey(a.name) ?? "")) continue;
    const isExplained = shared.programChanged || collector.has("debug-info");
    compareStrings(
      collector,
      [a, b],
      (text) => shared.seen.has(text),
      isExplained ? undefined : "debug-info",
    );
  }
  const hasCause = collector.changes.length > known;
  for (const { a, b, views } of changed) {
    const key = comparison.reordered ? debugSectionKey(a.name) : undefined;
    const unequal = key === undefined
      ? undefined
      : key === "frame"
      ? countUnequalFrames(...views, shared.addresses)
      : shared.lists.countUnequal(key, ...views, shared.addresses);
    accountForSection(shared, a, b, hasCause, unequal);
  }
}
