/** What the names in two files say about which pieces belong together. */
import type { BinarySymbol } from "../../../binary/model.ts";
import type { Image } from "../image/image.ts";
import type { Piece } from "../image/pieces.ts";
import { pairUnique } from "./groups.ts";

/** The symbols whose name, or name and source file, occurs once in each file. */
function pairSymbols(
  before: Image,
  after: Image,
  wanted: (symbol: BinarySymbol) => boolean,
): [number, number][] {
  const [left, right] = [before, after].map(({ symbols }) =>
    symbols.filter((symbol) => symbol.section >= 0 && wanted(symbol))
  );
  const pairs = pairUnique(left!, right!, ({ name }) => name);
  const paired = new Set(pairs.flat());
  const rest = (symbols: BinarySymbol[]) => symbols.filter((symbol) => !paired.has(symbol));
  return pairs.concat(pairUnique(rest(left!), rest(right!), ({ name, file }) => `${name} ${file}`))
    .map(([a, b]) => [before.addressOf(a), after.addressOf(b)]);
}

/** The addresses of each symbol without a size. It may mark whatever happens to follow it. */
export function labelPairs(before: Image, after: Image): [number, number][] {
  return pairSymbols(before, after, ({ size }) => size === 0);
}

/** The exact pieces that have the same name, and the table entries for the same symbol. */
export function namedPairs(before: Image, after: Image): [Piece, Piece][] {
  const pairs: [Piece, Piece][] = [];
  for (const [from, to] of pairSymbols(before, after, ({ size }) => size > 0)) {
    const [a, b] = [before.pieceFrom(from), after.pieceFrom(to)];
    if (a?.exact && b?.exact) pairs.push([a, b]);
  }
  const labelled = (image: Image) => image.pieces().filter(({ label }) => label !== undefined);
  const key = ({ label, region }: Piece) => `${label} ${region.section.name}`;
  return pairs.concat(pairUnique(labelled(before), labelled(after), key));
}
