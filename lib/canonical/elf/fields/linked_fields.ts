/** Where the fields of an executable or shared library point. */
import type { Reading } from "../../../binary/arch/mod.ts";
import type { RelocationTable } from "../../../binary/elf/mod.ts";
import { cached } from "../../maps.ts";
import type { ElfImage } from "../image.ts";
import type { Discards } from "./discards.ts";
import { type FieldMatch, type FieldSource, type RelocationSite, viewFor } from "./fields.ts";
import type { Matcher, StoredValue } from "./matcher.ts";
import type { OutputRelocations } from "./output_relocations.ts";
import type { SymbolTarget } from "./target.ts";
import type { Targets } from "./targets.ts";

export class LinkedFields implements FieldSource {
  readonly #byOffset = new WeakMap<RelocationTable, Map<number, number>>();

  constructor(
    readonly image: ElfImage,
    readonly targets: Targets,
    readonly matcher: Matcher,
    readonly relocations: OutputRelocations,
    readonly discards: Discards,
  ) {}

  skip(): void {}

  find(site: RelocationSite): FieldMatch | undefined {
    const { placed, table, index, type, addend } = site;
    const targets = this.targets.of(placed.source, table.symbol(index), addend);
    const usual = type.readings![0]!;
    if (type.term) {
      return this.#isSum(site) ? { reading: usual, how: "", target: targets[0]! } : undefined;
    }
    if (placed.output?.isRelocated && this.relocations.at(site.place)) {
      return this.#loaded(site, usual, targets);
    }

    for (const reading of type.readings!) {
      if (reading.when && !reading.when(site)) continue;
      if (!reading.field) {
        // Where the layout decides whether the instruction stays, both forms must read alike.
        const mayStay = this.image.tls.size > (reading.tlsLimit ?? Infinity);
        return { reading, how: mayStay ? reading.via : "", target: targets[0]! };
      }
      const held = this.#held(site, reading);
      const found = held &&
        (reading.paired ? this.#paired(site, held) : this.#first(held, targets));
      if (found) return found;
    }
    const held = usual.field && this.#held(site, usual);
    if (!held) return undefined;
    if (this.discards.isTombstone(site, held.value, targets)) {
      return { reading: usual, how: usual.via === "address" ? "" : usual.via, target: targets[0]! };
    }
    return this.#elsewhere(held);
  }

  #held(site: RelocationSite, reading: Reading): StoredValue | undefined {
    const { field, shift = 0, bias = 0 } = reading;
    const view = viewFor(site, field!);
    const at = site.outputAt + shift;
    if (!view.has(at, field!.size)) return undefined;
    return {
      reading,
      value: field!.read(view, at),
      place: site.place + shift,
      addend: (reading.dropsAddend ? 0 : site.addend) + bias,
    };
  }

  #first(held: StoredValue, targets: readonly SymbolTarget[]): FieldMatch | undefined {
    for (const target of targets) {
      const how = this.matcher.match(held, target);
      if (how !== undefined) return { reading: held.reading, how, target };
    }
    return undefined;
  }

  /** Reads a field that points to the start of another symbol than the one that its relocation names. */
  #elsewhere(held: StoredValue): FieldMatch | undefined {
    const address = held.reading.via === "address" ? this.matcher.hint(held) : undefined;
    const target = address === undefined ? undefined : this.targets.symbolAt(address);
    return target && { reading: held.reading, how: "", target };
  }

  /** A field that the loader fills in. */
  #loaded(
    site: RelocationSite,
    reading: Reading,
    targets: readonly SymbolTarget[],
  ): FieldMatch | undefined {
    const stored = this.#held(site, reading);
    if (!stored) return undefined;
    const { how, symbol, versioned, value } = this.relocations.pointerAt(site.place, stored.value);
    const held = { reading, value, place: stored.place, addend: stored.addend };
    const found: FieldMatch | undefined = symbol === undefined
      ? this.#first(held, targets) ?? this.#elsewhere(held)
      : { reading, how: "", target: { kind: "named", name: versioned!, symbol }, addend: value };
    if (found) found.how = `${how}${this.relocations.use(site.place, stored.value)} ${found.how}`;
    return found;
  }

  /** RISC-V: the symbol of a `PCREL_LO12` labels the `PCREL_HI20` whose low bits it holds. */
  #paired({ placed, table, index }: RelocationSite, low: StoredValue): FieldMatch | undefined {
    const { source } = placed;
    const label = this.targets.of(source, table.symbol(index), 0)[0]!;
    if (label.kind !== "placed" || label.placed !== placed) return undefined;
    const high = cached(this.#byOffset, table, () => this.#indexFields(table)).get(label.offset);
    if (high === undefined) return undefined;
    const { via } = low.reading.via === "address"
      ? this.image.arch.relocations.get(table.type(high))!.readings![0]!
      : low.reading;
    const { placeOf } = low.reading;
    const isOrigin = (i: number) =>
      table.type(i) === placeOf && table.symbol(i) === table.symbol(index);
    let origin = placeOf === undefined ? high : index;
    while (origin > high && !isOrigin(origin)) origin--;
    const place = placed.addressOf(table.offset(origin));
    const addend = table.addend(high) + low.addend;
    const reading = { ...low.reading, via };
    const held = { reading, value: low.value, place, addend };
    const found = this.#first(held, this.targets.of(source, table.symbol(high), addend));
    return found && { ...found, addend };
  }

  #indexFields(table: RelocationTable): Map<number, number> {
    const byOffset = new Map<number, number>();
    for (let i = 0; i < table.count; i++) {
      if (this.image.arch.relocations.get(table.type(i))?.readings?.length) {
        byOffset.set(table.offset(i), i);
      }
    }
    return byOffset;
  }

  /** RISC-V: whether the field holds what all the relocations of its offset add up to. */
  #isSum({ placed, table, index, field, inputAt, data, outputAt }: RelocationSite): boolean {
    let sum = field.read(placed.source.object.file.contents(placed.header), inputAt);
    let first = index;
    while (first > 0 && table.offset(first - 1) === inputAt) first--;
    for (let i = first; i < table.count && table.offset(i) === inputAt; i++) {
      const target = this.targets.of(placed.source, table.symbol(i), table.addend(i))[0]!;
      // The length of something that was left out means nothing.
      if (target.kind === "discarded") return true;
      const [address] = this.targets.addresses(target, undefined);
      if (address === undefined) return false;
      const origin = target.kind === "placed" ? target.placed.output?.origin ?? 0 : 0;
      const value = address - origin + table.addend(i);
      const term = this.image.arch.relocations.get(table.type(i))?.term;
      if (term) sum = term === "set" ? value : term === "add" ? sum + value : sum - value;
    }
    return field.encodes(field.read(data, outputAt), sum, this.image.wordSize);
  }
}
