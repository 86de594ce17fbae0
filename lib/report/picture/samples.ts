/** Picks examples of bytes that differ although no finding names them, as after a mere move. */
import type { Comparison, SectionPair } from "./comparison.ts";
import { firstDifference, type Place, rangesOf } from "./places.ts";
import { type PictureSymbol, STATUSES } from "./types.ts";

const SAMPLES_PER_SECTION = 24;

/** For each section that differs, places in its largest differing symbols, or else in itself. */
export function samplePlaces(comparison: Comparison, taken: readonly Place[]): Place[][] {
  const covered = new Set(taken.flatMap((place) => [place.section, place.symbol]));
  const sample = (section: SectionPair, symbol?: PictureSymbol): Place => ({
    status: (symbol ?? section).status,
    section,
    symbol,
    site: {},
    ranges: firstDifference(comparison, rangesOf(section, symbol)),
  });
  return comparison.sections.map((section) => {
    const symbols = section.symbols.filter((symbol) => symbol.differing > 0 && !covered.has(symbol))
      .sort(bySignificance).slice(0, SAMPLES_PER_SECTION);
    if (symbols.length > 0) return symbols.map((symbol) => sample(section, symbol));
    const bare = section.differing > 0 && section.symbols.length === 0 && !covered.has(section);
    return bare ? [sample(section)] : [];
  });
}

/** Orders symbols by status, most severe first, and then by size, largest first. */
export function bySignificance(a: PictureSymbol, b: PictureSymbol): number {
  return STATUSES.indexOf(b.status) - STATUSES.indexOf(a.status) ||
    (b.before ?? b.after)!.size - (a.before ?? a.after)!.size;
}
