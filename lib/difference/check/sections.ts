/** Pairs the sections of two files, and reports those that have no partner or other flags. */
import { bytesIn, equalBytes } from "../../binary/bytes.ts";
import type { Section } from "../../binary/model.ts";
import type { Region } from "../slice/space.ts";
import { onlyIn, ORDINAL, rangeOf, type Side } from "../collector.ts";
import { keepsOrder, pairGroups } from "../match/groups.ts";
import { withoutRandomParts } from "../recognize/recognizers.ts";
import type { Comparison } from "./comparison.ts";

/** Whether `strip` removes this section, or `objcopy` adds it when it splits the debug file off. */
function isStrippable({ name, kind }: Section): boolean {
  return kind === "debug" ||
    /^(\.symtab|\.strtab|\.gnu_debuglink|\.rela?\.debug_.*|COFF (symbol|string) table)$/.test(name);
}

function reportMissing(
  { collector }: Comparison,
  { section }: Region,
  side: Side,
): void {
  const stripped = isStrippable(section);
  collector.add({
    kind: "section",
    cause: stripped ? "stripped" : section.name.replace(/^\.rela?\./, "."),
    summary: stripped
      ? `only the ${ORDINAL[side]} file has ${section.name}: the two were not stripped alike`
      : `only the ${ORDINAL[side]} file has the section ${section.name}`,
    section: section.name,
    ...onlyIn(side, `${section.memorySize} bytes`),
    ranges: { [side]: rangeOf(section) },
  });
}

function isRealigned(a: Section, b: Section): boolean {
  const rest = ({ attributes }: Section) => attributes.replace(/aligned to \d+/, "");
  return a.attributes !== b.attributes && rest(a) === rest(b);
}

function reportAttributes({ collector }: Comparison, a: Section, b: Section): void {
  collector.add({
    kind: "section",
    cause: a.kind === "debug" ? "debug flags" : `${a.name} flags`,
    summary: `the section ${a.name} has ${
      isRealigned(a, b) ? "another alignment" : "another type or other flags"
    }`,
    section: a.name,
    before: a.attributes,
    after: b.attributes,
    ranges: { before: rangeOf(a), after: rangeOf(b) },
    resizes: true,
  });
}

/** Compilers align an array by its size, so a change in a section accounts for its alignment. */
export function checkAlignments(comparison: Comparison): void {
  const { before, collector } = comparison;
  const resized = new Set(collector.changes.map(({ section, resizes }) => resizes && section));
  for (const { section, partner } of before.regions) {
    if (!partner || !isRealigned(section, partner.section)) continue;
    if (resized.has(section.name)) collector.addConsequence(`alignment of ${section.name}`);
    else reportAttributes(comparison, section, partner.section);
  }
}

function comparePartners(comparison: Comparison, a: Section, b: Section): void {
  const { collector, before, after } = comparison;
  const site = {
    section: a.name,
    ranges: { before: rangeOf(a), after: rangeOf(b) },
    resizes: true,
  };
  if (a.name !== b.name) {
    const summary = "the name of a section has a random part";
    collector.add({
      ...site,
      kind: "random-section-name",
      cause: "",
      summary,
      before: a.name,
      after: b.name,
    });
  }
  if (a.attributes !== b.attributes) {
    if (!isRealigned(a, b)) reportAttributes(comparison, a, b);
  } else if (a.size > 0 && a.size !== a.data().length && equalBytes(a.data(), b.data())) {
    if (!equalBytes(bytesIn(before.binary.bytes, a), bytesIn(after.binary.bytes, b))) {
      const summary = `${a.name} has the same content, compressed in another way`;
      collector.add({ ...site, kind: "section", cause: "compression", summary });
    }
  }
  comparison.moved ||= a.address !== b.address || a.offset !== b.offset || a.size !== b.size ||
    a.memorySize !== b.memorySize;
}

/** Gives each section its partner. */
export function checkSections(comparison: Comparison): void {
  const [left, right] = [comparison.before.regions, comparison.after.regions];
  const same = pairGroups(left, right, ({ section }) => section.name);
  const rest = pairGroups(
    same.onlyBefore,
    same.onlyAfter,
    ({ section }) => withoutRandomParts(section.name),
  );
  const pairs = [...same.pairs, ...rest.pairs];
  for (const [a, b] of pairs) {
    comparePartners(comparison, a.section, b.section);
    if (a.content === b.content) [a.partner, b.partner] = [b, a];
  }
  for (const region of rest.onlyBefore) reportMissing(comparison, region, "before");
  for (const region of rest.onlyAfter) reportMissing(comparison, region, "after");
  comparison.reordered ||= !keepsOrder(left, right, pairs);
  comparison.moved ||= comparison.reordered || pairs.length < Math.max(left.length, right.length);
}
