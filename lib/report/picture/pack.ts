/**
 * Fits a comparison into a size limit. Items are added, most useful first, until their JSON fills
 * the budget: the places of findings with the sections and symbols that hold them, other sections,
 * changed and unexplained symbols, samples, and then the other symbols, largest first.
 */
import { Buffer } from "node:buffer";
import type { Site } from "../../explain/finding.ts";
import type { Comparison, SectionPair } from "./comparison.ts";
import { excerptsOf } from "./excerpt.ts";
import type { Place } from "./places.ts";
import type { Region } from "./regions.ts";
import { bySignificance } from "./samples.ts";
import {
  type Hunk,
  type Picture,
  type PictureSection,
  type PictureSymbol,
  type Placement,
  STATUSES,
  type SymbolRow,
} from "./types.ts";

const MAX_SECTIONS = 500;
const MAX_HUNKS = 200;
const MAX_TEXT = 400;
/** Bytes set aside for a hunk's section and symbol indexes, which are known only at the end. */
const INDEXES = 24;
/** The fewest bytes of JSON that a symbol takes. */
const SMALLEST_ROW = 18;

/** `text`, cut short if it is too long to be worth keeping. */
export function clip(text: string): string {
  return text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT).toWellFormed()}…` : text;
}

/** The bytes that `value` takes as an element of a JSON array. */
export function jsonSize(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value)) + 1;
}

/**
 * The parts of a picture, in at most `budget` bytes. `places` and `samples` must be sorted with the
 * most useful first.
 */
export function pack(
  comparison: Comparison,
  places: Place[],
  samples: Place[],
  budget: number,
): Pick<Picture, "sections" | "spots" | "omitted"> {
  const sections = new Map<SectionPair, PictureSection>();
  const rows = new Map<PictureSymbol, SymbolRow>();
  const hunks = new Map<Place, Hunk>();

  const admit = <K, V>(into: Map<K, V>, key: K, make: () => V, extra = 0): boolean => {
    if (into.has(key)) return true;
    const value = make();
    const size = jsonSize(value) + extra;
    if (size > budget) return false;
    budget -= size;
    into.set(key, value);
    return true;
  };
  const admitSection = (section: SectionPair) =>
    sections.has(section) ||
    sections.size < MAX_SECTIONS && admit(sections, section, () => sectionOf(section));
  const admitSymbol = (symbol: PictureSymbol) => admit(rows, symbol, () => rowOf(symbol));
  const admitPlace = (place: Place) =>
    admitSection(place.section) && (!place.symbol || admitSymbol(place.symbol)) &&
    admit(hunks, place, () => hunkOf(comparison, place), INDEXES);

  places.slice(0, MAX_HUNKS).every(admitPlace);
  comparison.sections
    .toSorted((a, b) => STATUSES.indexOf(b.status) - STATUSES.indexOf(a.status))
    .every(admitSection);
  const symbols = ([] as PictureSymbol[]).concat(...[...sections.keys()].map((s) => s.symbols));
  symbols.filter(({ status }) => status === "changed" || status === "unexplained")
    .sort(bySignificance).every(admitSymbol);
  samples.every(admitPlace);
  // Usually all remaining symbols fit. Measuring them together avoids sorting and measuring each.
  const whole = symbols.length * SMALLEST_ROW <= budget
    ? [...sections.keys()].map((section) => section.symbols.map(rowOf))
    : undefined;
  const fits = whole && jsonSize(whole) <= budget;
  if (fits) [...sections.values()].forEach((saved, index) => saved.symbols = whole[index]!);
  else symbols.sort(bySignificance).every(admitSymbol);

  const kept = comparison.sections.filter((section) => sections.has(section));
  const listed = new Map(kept.map((section) => [section, section.symbols]));
  for (const section of fits ? [] : kept) {
    listed.set(section, section.symbols.filter((symbol) => rows.has(symbol)));
    sections.get(section)!.symbols = listed.get(section)!.map((symbol) => rows.get(symbol)!);
  }
  for (const [{ section, symbol }, hunk] of hunks) {
    hunk.section = kept.indexOf(section);
    if (symbol) hunk.symbol = listed.get(section)!.indexOf(symbol);
  }
  const allSymbols = comparison.sections.reduce((sum, { symbols }) => sum + symbols.length, 0);
  return {
    sections: kept.map((section) => sections.get(section)!),
    spots: [...hunks.values()],
    omitted: {
      sections: comparison.sections.length - kept.length,
      symbols: allSymbols - (fits ? symbols.length : rows.size),
      spots: places.filter((place) => !hunks.has(place)).length,
      pictures: 0,
    },
  };
}

function rowOf({ name, status, before, after, differing }: PictureSymbol): SymbolRow {
  return [
    clip(name),
    STATUSES.indexOf(status),
    before?.offset ?? -1,
    before?.size ?? 0,
    after?.offset ?? -1,
    after?.size ?? 0,
    differing,
  ];
}

function placementOf(region: Region | undefined): Placement | undefined {
  if (!region) return undefined;
  const { offset, size, address, memorySize } = region;
  return { offset, size, address, memorySize };
}

function sectionOf(section: SectionPair): PictureSection {
  const counts = { same: 0, moved: 0, unexplained: 0, changed: 0 };
  for (const symbol of section.symbols) counts[symbol.status]++;
  return {
    name: clip(section.name),
    member: section.member && clip(section.member),
    status: section.status,
    before: placementOf(section.before),
    after: placementOf(section.after),
    differing: section.differing,
    counts,
    symbols: [],
  };
}

function hunkOf(comparison: Comparison, place: Place): Hunk {
  const { status, finding, reason } = place;
  return {
    status,
    section: 0,
    finding,
    site: siteOf(place.site),
    reason: reason && clip(reason),
    ...excerptsOf(comparison, place),
  };
}

/** Copies only the fields of a `Site`, since `from` may be a whole finding. */
function siteOf(from: Site): Hunk["site"] {
  const site: Hunk["site"] = { offset: from.offset };
  for (const key of ["symbol", "field", "input", "source", "before", "after"] as const) {
    const text = from[key];
    if (text !== undefined) site[key] = clip(text);
  }
  if (from.relocation) {
    const { offset, type, before, after } = from.relocation;
    site.relocation = { offset, type: clip(type), before: clip(before), after: clip(after) };
  }
  return site;
}
