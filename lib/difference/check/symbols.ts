/** Compares the symbols of two files by name, whatever their order and addresses. */
import { asBuffer, hex } from "../../binary/bytes.ts";
import type { BinarySymbol } from "../../binary/model.ts";
import type { SlicedFile } from "../slice/file.ts";
import { fileRange } from "../slice/space.ts";
import { onlyIn, ORDINAL, type Side } from "../collector.ts";
import { pairGroups, type Pairing, pairInTurn } from "../match/groups.ts";
import { explainText } from "../recognize/text.ts";
import { addCause } from "./causes.ts";
import { type Comparison, describeAddress } from "./comparison.ts";

const isDynamic = ({ attributes }: BinarySymbol) => attributes?.includes(" dynamic") ?? false;

function traitsOf({ binding, kind, section, attributes }: BinarySymbol): string {
  return `${binding} ${attributes ?? (section < 0 ? `${kind} without a section` : kind)}`;
}

/** The table that holds the symbol's name, and where the name is in the file. */
function nameSite(file: SlicedFile, symbol: BinarySymbol, searches: { left: number }) {
  const wanted = isDynamic(symbol) ? /^\.dynstr$/ : /^\.strtab$|string table$/;
  if (searches.left-- <= 0) return {};
  const table = file.binary.sections.find(({ name }) => wanted.test(name));
  if (!table) return {};
  const name = new TextEncoder().encode(`${symbol.name}\0`);
  const at = asBuffer(table.data()).indexOf(name);
  return { section: table.name, range: at < 0 ? undefined : fileRange(table, at, name.length - 1) };
}

class SymbolCheck {
  /** Finding a name in its table takes a search, so only the first few get their bytes shown. */
  readonly #searches = { left: 200 };

  constructor(readonly comparison: Comparison) {}

  run(): void {
    const { pairs, onlyBefore, onlyAfter } = this.#pair();
    pairs.forEach((pair) => this.#compare(pair[0], pair[1]));
    const renamed = pairGroups(
      onlyBefore,
      onlyAfter,
      (symbol, side) => this.#identity(symbol, side),
    );
    for (const [a, b] of renamed.pairs) this.#reportRenamed(a, b);
    for (const symbol of renamed.onlyBefore) this.#reportUnmatched(symbol, "before");
    for (const symbol of renamed.onlyAfter) this.#reportUnmatched(symbol, "after");
    // Linkers order symbols by hash, so the order counts only if the names are all the same.
    const { before, after, reordered, collector } = this.comparison;
    if (reordered || pairs.length < Math.max(before.symbols.length, after.symbols.length)) return;
    if (collector.has("symbol", "content", "reference")) return;
    const index = before.symbols.findIndex(({ name }, i) => name !== after.symbols[i]!.name);
    if (index < 0) return;
    const [a, b] = [before.symbols[index]!, after.symbols[index]!];
    collector.add({
      ...this.#site(a, b),
      kind: "entry-order",
      cause: "symbols",
      summary: "the symbol table lists the same symbols in another order",
      section: before.binary.format !== "elf" ? undefined : isDynamic(a) ? ".dynsym" : ".symtab",
      before: a.name,
      after: b.name,
    });
  }

  /** Pairs the symbols. Those that share a name are told apart by their places and attributes. */
  #pair(): Pairing<BinarySymbol> {
    const unique = this.comparison.names.unique();
    const rest = pairInTurn(
      unique.onlyBefore,
      unique.onlyAfter,
      (symbol, side) => `${this.#identity(symbol, side)} ${symbol.name} ${traitsOf(symbol)}`,
      (symbol) => `${symbol.name} ${traitsOf(symbol)}`,
      ({ name }) => name,
    );
    return { ...rest, pairs: unique.pairs.concat(rest.pairs) };
  }

  /** A key for a symbol's place, as an address of the second file. All FILE symbols share one. */
  #identity(symbol: BinarySymbol, side: 0 | 1): string | number {
    if (symbol.section < 0) return symbol.kind === "file" ? "file" : symbol.name.replace(/@.*/, "");
    const { before, after } = this.comparison;
    if (side === 1) return after.addressOf(symbol);
    const address = before.addressOf(symbol);
    const [slice, otherRegion] = [before.sliceAt(address), before.regions[symbol.section]?.partner];
    if (slice) return slice.partner ? slice.partner.start + address - slice.start : "unmatched";
    return (otherRegion?.start ?? NaN) + symbol.offset;
  }

  /** WebAssembly numbers the functions that have no name, in the order of the link. */
  #isRenumbered({ name }: BinarySymbol): boolean {
    const { before, reordered } = this.comparison;
    return reordered && before.binary.format === "wasm" && name.startsWith("function ");
  }

  #compare(a: BinarySymbol, b: BinarySymbol): void {
    if (this.#isRenumbered(a)) return;
    const { before, after, targets, collector, moved } = this.comparison;
    const report = (what: string, first: string, second: string) => {
      const summary = `the symbol ${a.name} has ${what}`;
      const site = { ...this.#site(a, b), before: first, after: second };
      collector.add({ ...site, kind: "symbol", cause: a.name, summary });
    };
    const isAlike = a.binding === b.binding && a.attributes !== undefined &&
      a.attributes === b.attributes;
    if (!isAlike && traitsOf(a) !== traitsOf(b)) {
      return report("another binding, type or version", traitsOf(a), traitsOf(b));
    }
    if (a.section < 0) {
      // The value of an undefined function may be the address of its PLT entry.
      const isAddress = moved && before.isMapped(a.offset) && after.isMapped(b.offset);
      const isDerived = moved &&
        (isAddress || a.attributes === undefined || /^_|_(size|start|end)_*$/i.test(a.name));
      if (a.offset !== b.offset && !isDerived) {
        report("another value", hex(a.offset), hex(b.offset));
      } else if (a.size !== b.size) report("another size", `${a.size}`, `${b.size}`);
      return;
    }
    const from = before.addressOf(a);
    const to = after.addressOf(b);
    const slice = before.sliceAt(from);
    const hasMoved = before.regions[a.section]!.section.address + a.offset !==
      (after.regions[b.section]?.section.address ?? NaN) + b.offset;
    if (a.size !== b.size && !slice?.changed) {
      return report("another size", `${a.size}`, `${b.size}`);
    }
    if (!hasMoved && !moved) return;
    // A label without a size may mark a boundary, so what follows it may change when things move.
    if ((a.size > 0 || !moved) && targets.compare(from, to) === "other") {
      return report("another place", describeAddress(before, from), describeAddress(after, to));
    }
    if (hasMoved && !slice?.changed) collector.movedSymbols++;
  }

  #site(a: BinarySymbol | undefined, b: BinarySymbol | undefined) {
    const { before, after } = this.comparison;
    const [x, y] = [
      a && nameSite(before, a, this.#searches),
      b && nameSite(after, b, this.#searches),
    ];
    const { name, file } = (a ?? b)!;
    const ranges = { before: x?.range, after: y?.range };
    return { section: x?.section ?? y?.section, symbol: name, input: file, ranges };
  }

  #reportRenamed(a: BinarySymbol, b: BinarySymbol): void {
    if (this.#isRenumbered(a)) return;
    const { collector } = this.comparison;
    const site = { ...this.#site(a, b), before: a.name, after: b.name };
    const subject = a.kind === "file" ? "a FILE symbol" : "the name of a symbol";
    for (const cause of explainText(a.name, b.name, collector.hints)) {
      if (cause.kind !== "string") addCause(collector, cause, subject, subject, site);
      else {
        const summary = `the symbol ${a.name} is called ${b.name} in the second file`;
        collector.add({ ...site, kind: "symbol", cause: a.name, summary, resizes: true });
      }
    }
  }

  #reportUnmatched(symbol: BinarySymbol, side: Side): void {
    if (this.#isRenumbered(symbol)) return;
    const verb = symbol.section < 0 && symbol.kind !== "file" ? "uses" : "has";
    this.comparison.collector.add({
      ...(side === "before" ? this.#site(symbol, undefined) : this.#site(undefined, symbol)),
      kind: "symbol",
      cause: symbol.name.replace(/@.*/, ""),
      summary: `only the ${ORDINAL[side]} file ${verb} the symbol ${symbol.name}`,
      ...onlyIn(side, traitsOf(symbol)),
    });
  }
}

/** Reports the symbols that were added, removed, renamed or changed, and counts those that moved. */
export function checkSymbols(comparison: Comparison): void {
  new SymbolCheck(comparison).run();
}
