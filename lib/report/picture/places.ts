/** Marks findings and unexplained bytes in a comparison, and collects the places to show in hex. */
import { bytesIn } from "../../binary/bytes.ts";
import type { Range } from "../../binary/model.ts";
import type { Finding, Site, Unexplained } from "../../explain/finding.ts";
import { isNote } from "../wording.ts";
import type { Comparison, SectionPair } from "./comparison.ts";
import { moreSevere, type Pair, type PictureSymbol, SIDES, type Status } from "./types.ts";

/**
 * Where a hunk will be, before its bytes are extracted. Its ranges count from the start of the
 * file.
 */
export interface Place {
  status: Status;
  section: SectionPair;
  symbol?: PictureSymbol;
  finding?: number;
  site: Site;
  ranges: Pair<Range>;
  reason?: string;
}

/** The status of the places that `finding` names. */
export function statusOf(finding: Finding): Status {
  if (isNote(finding)) return "moved";
  return finding.kind === "unexplained" ? "unexplained" : "changed";
}

/** Marks what the finding at `index` names, and returns its places, the main one first. */
export function markFinding(comparison: Comparison, finding: Finding, index: number): Place[] {
  const status = statusOf(finding);
  const places: Place[] = [];
  const seen = new Set<string>();
  for (const site of [finding, ...finding.sites ?? []]) {
    const mangled = site === finding ? finding.mangled : undefined;
    const ranges = site.ranges?.before || site.ranges?.after
      ? site.ranges
      : rangesByName(comparison, site, mangled ?? site.symbol);
    const owners = ownersOf(comparison, ranges, site.symbol !== undefined);
    for (const { section, symbol } of owners) {
      section.status = moreSevere(section.status, status);
      if (symbol) symbol.status = moreSevere(symbol.status, status);
    }
    const key = `${ranges.before?.offset} ${ranges.after?.offset}`;
    if (!owners[0] || seen.has(key)) continue;
    seen.add(key);
    places.push({ ...owners[0], status, finding: index, site, ranges });
  }
  if (status === "changed") markSubjects(comparison, finding);
  return places;
}

/**
 * Marks the sections and symbols in `subjects`, which is complete even where `sites` is truncated.
 */
function markSubjects({ sections }: Comparison, { subjects }: Finding): void {
  const names = new Set(subjects);
  for (const section of names.size > 0 ? sections : []) {
    for (const item of [section, ...section.symbols]) {
      if (item.differing > 0 && names.has(item.name)) item.status = "changed";
    }
  }
}

/** Marks what differs within `entry`, or anywhere if it names no place, and returns the places. */
export function markUnexplained(comparison: Comparison, entry: Unexplained): Place[] {
  const given = entry.ranges ?? {};
  const located = ownersOf(comparison, given, false)[0];
  const sections = located
    ? [located.section]
    : comparison.sections.filter((section) => section.name === (entry.section ?? section.name));
  return sections.filter((section) => section.differing > 0).map((section) => {
    section.status = moreSevere(section.status, "unexplained");
    const symbols = section.symbols.filter((symbol) =>
      symbol.differing > 0 && (!located || overlaps(rangesOf(section, symbol), given))
    );
    for (const symbol of symbols) symbol.status = moreSevere(symbol.status, "unexplained");
    const symbol = located?.symbol ?? symbols[0];
    const ranges = located && given.before && given.after
      ? given
      : firstDifference(comparison, rangesOf(section, symbol));
    const place = located && !symbol ? { section } : { section, symbol };
    return { ...place, status: "unexplained", site: {}, ranges, reason: entry.reason };
  });
}

/** Where `symbol`, or else all of `section`, lies in each file. */
export function rangesOf(section: SectionPair, symbol?: PictureSymbol): Pair<Range> {
  const ranges: Pair<Range> = {};
  for (const side of SIDES) {
    const region = section[side];
    const inner = symbol ? symbol[side] : { offset: 0, size: region?.size ?? 0 };
    if (region?.size && inner) {
      ranges[side] = { offset: region.offset + inner.offset, size: inner.size };
    }
  }
  return ranges;
}

/** Narrows two ranges to their first run of differing bytes; leaves them if there is none. */
export function firstDifference(comparison: Comparison, ranges: Pair<Range>): Pair<Range> {
  const a = bytesIn(comparison.before.binary.bytes, ranges.before);
  const b = bytesIn(comparison.after.binary.bytes, ranges.after);
  const shared = Math.min(a.length, b.length);
  let start = 0;
  while (start < shared && a[start] === b[start]) start++;
  if (start === shared) return ranges;
  let end = start;
  while (end < shared && a[end] !== b[end]) end++;
  return narrowed(ranges, start, end - start);
}

/** The `size` bytes at `offset` within each range. */
export function narrowed(ranges: Pair<Range>, offset: number, size: number): Pair<Range> {
  const result: Pair<Range> = {};
  for (const side of SIDES) {
    const range = ranges[side];
    if (range && offset >= 0 && offset < range.size) {
      result[side] = { offset: range.offset + offset, size: Math.min(size, range.size - offset) };
    }
  }
  return result;
}

function overlaps(a: Pair<Range>, b: Pair<Range>): boolean {
  return SIDES.some((side) => {
    const [x, y] = [a[side], b[side]];
    return x && y && x.offset < y.offset + y.size && y.offset < x.offset + x.size;
  });
}

/** The ranges of a site that has no ranges of its own, looked up by section and symbol name. */
function rangesByName(comparison: Comparison, site: Site, name?: string): Pair<Range> {
  const sections = comparison.sections.filter((section) =>
    section.member === site.member && (site.section ?? name) !== undefined &&
    section.name === (site.section ?? section.name)
  );
  for (const section of sections) {
    const symbol = name === undefined
      ? undefined
      : section.symbols.find((symbol) => symbol.name === name);
    if (!symbol && site.section === undefined) continue;
    const whole = rangesOf(section, symbol);
    const offset = site.relocation?.offset ?? site.offset;
    const exact = offset !== undefined && (symbol || name === undefined);
    return exact ? narrowed(whole, offset, 1) : firstDifference(comparison, whole);
  }
  return {};
}

/**
 * The section and the symbol in which each range starts. A symbol counts only if the range ends
 * within it, or if the site `named` a symbol.
 */
function ownersOf(
  comparison: Comparison,
  ranges: Pair<Range>,
  named: boolean,
): { section: SectionPair; symbol?: PictureSymbol }[] {
  return SIDES.flatMap((side) => {
    const range = ranges[side];
    const section = range && comparison.sectionIndex.at(side, range.offset);
    if (!range || !section) return [];
    const offset = range.offset - section[side]!.offset;
    const symbol = section.symbolIndex.at(side, offset);
    const extent = symbol?.[side];
    const fits = extent && (named || offset + range.size <= extent.offset + extent.size);
    return { section, symbol: fits ? symbol : undefined };
  });
}
