/**
 * Fits a comparison into a size limit. Things are admitted in order of worth, each at the price of
 * its JSON: the places of findings with the sections and symbols that hold them, other sections,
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
  packSymbol,
  type Picture,
  type PictureSection,
  type PictureSymbol,
  type Placement,
  type Spot,
  STATUSES,
  type SymbolRow,
} from "./types.ts";

const MAX_SECTIONS = 500;
const MAX_SPOTS = 200;
const MAX_SAMPLES = 100;
const MAX_TEXT = 400;
/** Room for the two indexes of a spot, which are known only at the end. */
const INDEXES = 24;

/** `text`, cut short if it is too long to be worth keeping. */
export function clip(text: string): string {
  return text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT).toWellFormed()}…` : text;
}

/** The bytes that `value` takes as an element of a JSON array. */
export function jsonSize(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value)) + 1;
}

/** The parts of a picture that take at most `budget` bytes. Both lists come best first. */
export function pack(
  comparison: Comparison,
  places: Place[],
  samples: Place[],
  budget: number,
): Pick<Picture, "sections" | "spots" | "omitted"> {
  const sections = new Map<SectionPair, PictureSection>();
  const rows = new Map<PictureSymbol, SymbolRow>();
  const spots = new Map<Place, Spot>();

  const admit = <K, V>(into: Map<K, V>, key: K, make: () => V, extra = 0): boolean => {
    if (into.has(key)) return true;
    const value = make();
    const price = jsonSize(value) + extra;
    if (price > budget) return false;
    budget -= price;
    into.set(key, value);
    return true;
  };
  const admitSection = (section: SectionPair) =>
    sections.has(section) ||
    sections.size < MAX_SECTIONS && admit(sections, section, () => sectionOf(section));
  const admitSymbol = (symbol: PictureSymbol) =>
    admit(rows, symbol, () => packSymbol({ ...symbol, name: clip(symbol.name) }));
  const admitPlace = (place: Place) =>
    admitSection(place.section) && (!place.symbol || admitSymbol(place.symbol)) &&
    admit(spots, place, () => spotOf(comparison, place), INDEXES);

  places.slice(0, MAX_SPOTS).every(admitPlace);
  comparison.sections
    .toSorted((a, b) => STATUSES.indexOf(b.status) - STATUSES.indexOf(a.status))
    .every(admitSection);
  const symbols = [...sections.keys()].flatMap((section) => section.symbols).sort(bySignificance);
  symbols.filter(({ status }) => status === "changed" || status === "unexplained")
    .every(admitSymbol);
  samples.slice(0, MAX_SAMPLES).every(admitPlace);
  symbols.every(admitSymbol);

  const indexes = new Map<SectionPair | PictureSymbol | undefined, number>();
  const kept = comparison.sections.filter((section) => sections.has(section));
  for (const [index, section] of kept.entries()) {
    indexes.set(section, index);
    const saved = sections.get(section)!.symbols;
    for (const symbol of section.symbols) {
      const row = rows.get(symbol);
      if (row) indexes.set(symbol, saved.push(row) - 1);
    }
  }
  for (const [place, spot] of spots) {
    spot.section = indexes.get(place.section)!;
    if (place.symbol) spot.symbol = indexes.get(place.symbol);
  }
  const allSymbols = comparison.sections.reduce((sum, { symbols }) => sum + symbols.length, 0);
  return {
    sections: kept.map((section) => sections.get(section)!),
    spots: [...spots.values()],
    omitted: {
      sections: comparison.sections.length - kept.length,
      symbols: allSymbols - rows.size,
      spots: places.filter((place) => !spots.has(place)).length,
      pictures: 0,
    },
  };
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

function spotOf(comparison: Comparison, place: Place): Spot {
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

/** Only the fields of a site, since a finding is a site too. */
function siteOf(from: Site): Spot["site"] {
  const site: Spot["site"] = { offset: from.offset };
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
