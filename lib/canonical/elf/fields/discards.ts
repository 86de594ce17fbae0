/**
 * References to sections that the linker left out, which debug information is full of. Each linker
 * writes its own marker there, or the address of the copy that it kept. Which file's COMDAT copy is
 * left out depends on the order, so all of these read as the place that the input named.
 */
import type { PlacedSection, Placement } from "../inputs/placed.ts";
import type { RelocationSite } from "./fields.ts";
import type { SymbolTarget } from "./target.ts";

const MARKERS = [0, 1, -1, -2];
/** The only loaded sections in which a tombstone is harmless: a discarded function's table is never read. */
const EXCEPTION_TABLE = /^\.(gcc_except_table|ARM\.extab)/;

export class Discards {
  #kept?: Map<string, PlacedSection>;

  readonly #placed: readonly PlacedSection[];
  /** What stands for a literal that garbage collection took from its pool. */
  readonly #collectedLiterals: ReadonlySet<number>;

  constructor({ placed, outputs }: Placement) {
    this.#placed = placed;
    // lld writes the start of the pool, and mold adds an offset of -1 in 32 bits to that.
    this.#collectedLiterals = new Set(
      outputs.flatMap(([{ internalStarts }, { isLoaded, base }]) =>
        isLoaded ? [...internalStarts, base + 0xffffffff] : []
      ),
    );
  }

  /** Whether `value` is what a linker writes for one of `targets` when it leaves that out. */
  isTombstone(
    { placed: from, addend, place }: RelocationSite,
    value: number,
    targets: readonly SymbolTarget[],
  ): boolean {
    return targets.some((target) => {
      const isDiscarded = target.kind === "discarded";
      if (from.isLoaded && !(isDiscarded && EXCEPTION_TABLE.test(from.header.name))) return false;
      if (target.kind === "literal") {
        const { section, offset } = target.literal;
        return !section &&
          ([...MARKERS, addend].includes(value) ||
            this.#collectedLiterals.has(value - offset - addend));
      }
      if (!isDiscarded && !(target.kind === "placed" && target.placed.folded)) return false;
      const offset = target.offset + addend;
      const kept = this.#keptCopy(target.source.sectionName(target.header));
      const address = kept && kept.addressOf(target.offset) + addend - (kept.output?.origin ?? 0);
      return [...MARKERS, addend, offset, address, ...from.isLoaded ? [addend - place] : []]
        .includes(value);
    });
  }

  #keptCopy(name: string): PlacedSection | undefined {
    this.#kept ??= new Map(
      this.#placed.filter((placed) => placed.group !== undefined).flatMap((placed) =>
        placed.copies.map(({ source, header }) => [source.sectionName(header), placed])
      ),
    );
    return this.#kept.get(name);
  }
}
