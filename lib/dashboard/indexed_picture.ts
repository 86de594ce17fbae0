/** A saved picture, checked and indexed for the views. */
import type { ReportTarget } from "../report/mod.ts";
import {
  isPicture,
  type Picture,
  type PictureSection,
  type PictureSymbol,
  type Spot,
  STATUSES,
  unpackSymbol,
} from "../report/picture/mod.ts";

export interface SpotEntry extends Spot {
  index: number;
}

export interface SymbolEntry extends PictureSymbol {
  index: number;
  section: SectionEntry;
  /** Demangled, where a finding has done that. */
  label: string;
  spots: SpotEntry[];
}

export interface SectionEntry extends Omit<PictureSection, "symbols"> {
  index: number;
  /** With its member, if it has one. */
  label: string;
  /** In the baseline's order. */
  symbols: SymbolEntry[];
  /** Gravest first, and among equals those with bytes to show. */
  ranked: SymbolEntry[];
  spots: SpotEntry[];
}

export interface Drawing extends Omit<Picture, "sections" | "spots"> {
  index: number;
  sections: SectionEntry[];
  spots: SpotEntry[];
}

const cache = new WeakMap<ReportTarget, Drawing[]>();

/** The pictures of `target`, without those that are damaged. */
export function drawingsOf(target: ReportTarget): Drawing[] {
  if (!cache.has(target)) cache.set(target, (target.pictures ?? []).filter(isPicture).map(index));
  return cache.get(target)!;
}

/** Orders symbols or sections gravest first, and among equals those with bytes to show. */
export function byInterest(a: SymbolEntry | SectionEntry, b: SymbolEntry | SectionEntry): number {
  return STATUSES.indexOf(b.status) - STATUSES.indexOf(a.status) ||
    Math.sign(b.spots.length) - Math.sign(a.spots.length);
}

/** The symbols whose names hold every word of `query`, whatever the case. */
export function searchSymbols(drawing: Drawing, query: string): SymbolEntry[] {
  // Splitting at `::` lets `ns::tick` find the mangled `_ZN2ns4tickEv`.
  const words = query.toLowerCase().split(/\s+|::/);
  return drawing.sections.flatMap((section) => section.ranked).filter((symbol) => {
    const names = `${symbol.label} ${symbol.name}`.toLowerCase();
    return words.every((word) => names.includes(word));
  });
}

function index(picture: Picture, index: number): Drawing {
  const sections = picture.sections.map((saved, index) => {
    const label = saved.member === undefined ? saved.name : `${saved.member} ${saved.name}`;
    const section: SectionEntry = { ...saved, index, label, symbols: [], ranked: [], spots: [] };
    section.symbols = saved.symbols.map((row, index) =>
      Object.assign(unpackSymbol(row), { index, section, label: row[0], spots: [] })
    );
    return section;
  });
  const spots = picture.spots.map((spot, index) => ({ ...spot, index }));
  for (const spot of spots) {
    const section = sections[spot.section]!;
    section.spots.push(spot);
    const symbol = section.symbols[spot.symbol ?? -1];
    symbol?.spots.push(spot);
    if (symbol && /^(_?_[ZR]|\?)/.test(symbol.label)) {
      symbol.label = spot.site.symbol ?? symbol.name;
    }
  }
  for (const section of sections) section.ranked = section.symbols.toSorted(byInterest);
  return { ...picture, index, sections, spots };
}
