/** Pairs the symbols of two files by name. */
import type { BinarySymbol } from "../../binary/model.ts";
import { lazy } from "../../binary/read.ts";
import type { SlicedFile } from "../slice/file.ts";
import type { Slice } from "../slice/slices.ts";
import { type Pairing, pairUnique } from "./groups.ts";

const isLabel = ({ size, section }: BinarySymbol) => size === 0 && section >= 0;

export class SymbolPairs {
  /** The symbols whose name occurs once in each file, and the rest. */
  readonly unique: () => Pairing<BinarySymbol> = lazy(() =>
    pairUnique(this.before.symbols, this.after.symbols, ({ name }) => name)
  );

  /** Pairs the symbols of a repeated name by their source files. */
  readonly #byFile = lazy(() => {
    const { onlyBefore, onlyAfter } = this.unique();
    return pairUnique(onlyBefore, onlyAfter, ({ name, file }) => `${name} ${file}`);
  });

  readonly #pairs = lazy(() => this.unique().pairs.concat(this.#byFile().pairs));

  /** The names that do not tell one symbol from another. */
  readonly ambiguous: () => Set<string> = lazy(() =>
    new Set(this.#byFile().onlyBefore.map(({ name }) => name))
  );

  constructor(readonly before: SlicedFile, readonly after: SlicedFile) {}

  /** The two addresses of each label, a symbol without a size. What follows it may be unrelated. */
  labels(): [number, number][] {
    return this.#pairs()
      .filter((pair) => isLabel(pair[0]) && isLabel(pair[1]))
      .map(([a, b]) => [this.before.addressOf(a), this.after.addressOf(b)]);
  }

  /** Visits the exact slices that have the same name, and the table entries for one symbol. */
  visitSlices(visit: (a: Slice, b: Slice) => void): void {
    const { before, after } = this;
    this.#pairs().forEach((pair) => {
      if (pair[0].size === 0 || pair[1].size === 0) return;
      const a = before.sliceFrom(before.addressOf(pair[0]));
      const b = after.sliceFrom(after.addressOf(pair[1]));
      if (!a?.exact || !b?.exact) return;
      // A size that overlaps the next function was shortened, perhaps unequally in the two files.
      if (a.symbol && a.symbol.size === b.symbol?.size) a.size = b.size = Math.min(a.size, b.size);
      visit(a, b);
    });
    const labelled = (file: SlicedFile) => file.slices().filter(({ label }) => label !== undefined);
    const key = ({ label, region }: Slice) => `${label} ${region.section.name}`;
    for (const [a, b] of pairUnique(labelled(before), labelled(after), key).pairs) visit(a, b);
  }
}
