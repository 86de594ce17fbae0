/** What the names in two files say about which pieces belong together. */
import type { BinarySymbol } from "../../binary/model.ts";
import { lazy } from "../../binary/read.ts";
import type { Image } from "../chunk/file.ts";
import type { Piece } from "../chunk/chunks.ts";
import { type Pairing, pairUnique } from "./groups.ts";

const isLabel = ({ size, section }: BinarySymbol) => size === 0 && section >= 0;

export class Names {
  /** The symbols whose name occurs once in each file, and the rest. */
  readonly unique: () => Pairing<BinarySymbol> = lazy(() =>
    pairUnique(this.before.symbols, this.after.symbols, ({ name }) => name)
  );

  /** Of the rest, those that their source file tells apart. */
  readonly #byFile = lazy(() => {
    const { onlyBefore, onlyAfter } = this.unique();
    return pairUnique(onlyBefore, onlyAfter, ({ name, file }) => `${name} ${file}`);
  });

  readonly #pairs = lazy(() => this.unique().pairs.concat(this.#byFile().pairs));

  /** The names that do not tell one symbol from another. */
  readonly ambiguous: () => Set<string> = lazy(() =>
    new Set(this.#byFile().onlyBefore.map(({ name }) => name))
  );

  constructor(readonly before: Image, readonly after: Image) {}

  /** The addresses of each symbol without a size. It may mark whatever happens to follow it. */
  labels(): [number, number][] {
    return this.#pairs()
      .filter((pair) => isLabel(pair[0]) && isLabel(pair[1]))
      .map(([a, b]) => [this.before.addressOf(a), this.after.addressOf(b)]);
  }

  /** Visits the exact pieces that have the same name, and the table entries for one symbol. */
  visitPieces(visit: (a: Piece, b: Piece) => void): void {
    const { before, after } = this;
    this.#pairs().forEach((pair) => {
      if (pair[0].size === 0 || pair[1].size === 0) return;
      const a = before.pieceFrom(before.addressOf(pair[0]));
      const b = after.pieceFrom(after.addressOf(pair[1]));
      if (!a?.exact || !b?.exact) return;
      // A size that reaches into the next function has been cut short, by as much as it overlaps.
      if (a.symbol && a.symbol.size === b.symbol?.size) a.size = b.size = Math.min(a.size, b.size);
      visit(a, b);
    });
    const labelled = (image: Image) => image.pieces().filter(({ label }) => label !== undefined);
    const key = ({ label, region }: Piece) => `${label} ${region.section.name}`;
    for (const [a, b] of pairUnique(labelled(before), labelled(after), key).pairs) visit(a, b);
  }
}
