/** A saved picture, checked and indexed for the views. */
import type { ReportTarget } from "../report/mod.ts";
import {
  type Hunk,
  isPicture,
  type Picture,
  type PictureSection,
  type PictureSymbol,
  STATUSES,
  unpackSymbol,
} from "../report/picture/mod.ts";

export interface HunkEntry extends Hunk {
  index: number;
}

export interface SymbolEntry extends PictureSymbol {
  index: number;
  section: SectionEntry;
  /** Demangled, where a finding has done that. */
  label: string;
  hunks: HunkEntry[];
}

export interface SectionEntry extends Omit<PictureSection, "symbols"> {
  index: number;
  /** With its member, if it has one. */
  label: string;
  /** In the baseline's order. */
  symbols: SymbolEntry[];
  /** The symbols in the order of {@link bySeverity}. */
  ranked: SymbolEntry[];
  hunks: HunkEntry[];
}

export interface IndexedPicture extends Omit<Picture, "sections" | "spots"> {
  index: number;
  sections: SectionEntry[];
  hunks: HunkEntry[];
}

const cache = new WeakMap<ReportTarget, IndexedPicture[]>();

/** The pictures of `target`, without those that are damaged. */
export function picturesOf(target: ReportTarget): IndexedPicture[] {
  const read = () => (target.pictures ?? []).filter(isPicture).map(indexPicture);
  return cache.getOrInsertComputed(target, read);
}

/** Orders symbols or sections by status, most severe first, and then those with hunks first. */
export function bySeverity(a: SymbolEntry | SectionEntry, b: SymbolEntry | SectionEntry): number {
  return STATUSES.indexOf(b.status) - STATUSES.indexOf(a.status) ||
    Math.sign(b.hunks.length) - Math.sign(a.hunks.length);
}

/** The symbols whose names hold every word of `query`, whatever the case. */
export function searchSymbols(picture: IndexedPicture, query: string): SymbolEntry[] {
  // Splitting at `::` lets `ns::tick` find the mangled `_ZN2ns4tickEv`.
  const words = query.toLowerCase().split(/\s+|::/);
  return picture.sections.flatMap((section) => section.ranked).filter((symbol) => {
    const names = `${symbol.label} ${symbol.name}`.toLowerCase();
    return words.every((word) => names.includes(word));
  });
}

function indexPicture(picture: Picture, index: number): IndexedPicture {
  const sections = picture.sections.map((saved, index) => {
    const label = saved.member === undefined ? saved.name : `${saved.member} ${saved.name}`;
    const section: SectionEntry = { ...saved, index, label, symbols: [], ranked: [], hunks: [] };
    section.symbols = saved.symbols.map((row, index) =>
      Object.assign(unpackSymbol(row), { index, section, label: row[0], hunks: [] })
    );
    return section;
  });
  const hunks = picture.spots.map((hunk, index) => ({ ...hunk, index }));
  for (const hunk of hunks) {
    const section = sections[hunk.section]!;
    section.hunks.push(hunk);
    const symbol = section.symbols[hunk.symbol ?? -1];
    symbol?.hunks.push(hunk);
    if (symbol && /^(_?_[ZR]|\?)/.test(symbol.label)) {
      symbol.label = hunk.site.symbol ?? symbol.name;
    }
  }
  for (const section of sections) section.ranked = section.symbols.toSorted(bySeverity);
  return { ...picture, index, sections, hunks };
}
