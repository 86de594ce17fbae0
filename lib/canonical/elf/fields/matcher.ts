/**
 * Reads one relocated field back from the output.
 *
 * The relocation's type lists the ways in which a linker may have applied it, and its symbol has a
 * few candidates. A reading and a candidate fit when the field holds just what they would give.
 * A field that holds all of its value also hints at the address, which saves searching.
 */
import type { Reading, Via } from "../../../binary/arch/mod.ts";
import { PT, STT } from "../../../binary/elf/mod.ts";
import type { ElfImage } from "../image.ts";
import { type Got, isEntryOf, usesSlot } from "./got.ts";
import type { LinkerSymbols } from "./linker_symbols.ts";
import type { Stubs } from "./stubs.ts";
import type { SymbolTarget } from "./target.ts";
import type { Targets } from "./targets.ts";

/** A field as the output has it, under one reading. */
export interface StoredValue {
  reading: Reading;
  /** What the field reads as. */
  value: number;
  place: number;
  addend: number;
}

const PF_WRITE = 2;

const isPaged = ({ base }: Reading) => base === "page" || base === "page-place";
const page = (address: number) => Math.floor(address / 4096) * 4096;

/** What the target's section is measured from: its own start, if it is not loaded. */
function originOf(target: SymbolTarget): number {
  if (target.kind === "placed") return target.placed.output?.origin ?? 0;
  return target.kind === "literal" ? target.literal.section?.origin ?? 0 : 0;
}

export class Matcher {
  readonly #globalPointer: number;
  /** What each GOT slot and PLT entry was last found to lead to. Many fields share one. */
  readonly #checked = new Map<number, { via: Via; target: SymbolTarget; how: string }>();

  constructor(
    readonly image: ElfImage,
    readonly targets: Targets,
    readonly got: Got,
    readonly stubs: Stubs,
    readonly linkerSymbols: LinkerSymbols,
  ) {
    this.#globalPointer = linkerSymbols.value(image.arch.globalPointer ?? "") ?? NaN;
  }

  /** If the field points to `target`: by which way, as text that is empty for a direct one. */
  match(held: StoredValue, target: SymbolTarget): string | undefined {
    const { via, mode } = held.reading;
    // By far the commonest case, which needs no hint and no search.
    if (
      via === "address" && mode === undefined && target.kind === "placed" && !target.isDuplicateWeak
    ) {
      const isDirect = this.#holds(held, target.placed.addressOf(target.offset) - originOf(target));
      return isDirect ? "" : this.#throughStub(held, target);
    }
    const { tls } = this.image;
    if (via === "got.base") {
      return this.#holds(held, this.linkerSymbols.gotBase(this.hint(held))) ? via : undefined;
    }
    if (via === "tls.size") return this.#holds(held, tls.pointer - tls.start) ? via : undefined;
    if (via === "trampoline") return this.#isTrampoline(held) ? via : undefined;
    if (via === "size") return `size ${held.value - held.addend}`;
    if (usesSlot(via)) return this.#throughSlot(held, target);
    if (this.#isDirect(held, target)) return via === "address" ? "" : via;
    return via === "address" ? this.#throughStub(held, target) : undefined;
  }

  /** What the field says that the relocation's quantity is, if it holds all of it. */
  hint({ reading, value, place, addend }: StoredValue): number | undefined {
    if (!reading.field?.isComplete || isPaged(reading)) return undefined;
    const quantity = this.image.wrap(value + this.#base(reading, place) - addend);
    return quantity < 0 && quantity >= -(2 ** 31) && this.image.sectionAt(quantity + 2 ** 32)
      ? quantity + 2 ** 32
      : quantity;
  }

  #base({ base }: Reading, place: number): number {
    switch (base) {
      case "zero":
        return 0;
      case "place":
      case "page-place":
        return place;
      case "place4":
        return place - place % 4;
      case "page":
        return page(place);
      case "got":
        return this.linkerSymbols.gotBase();
      case "got-page":
        return page(this.linkerSymbols.gotBase());
      case "gp":
        return this.#globalPointer;
    }
  }

  #holds({ reading, value, place, addend }: StoredValue, quantity: number): boolean {
    const sum = isPaged(reading) ? page(quantity + addend) : quantity + addend;
    return reading.field!.encodes(value, sum - this.#base(reading, place), this.image.wordSize);
  }

  /** The address that a quantity of this kind is measured from. */
  #origin(via: Via, target: SymbolTarget): number {
    const { tls, arch } = this.image;
    if (via === "address") return originOf(target);
    if (via === "sb") return this.#staticBase(target);
    return via === "dtp" ? tls.start + (arch.dtpBias ?? 0) : tls.pointer;
  }

  #staticBase(target: SymbolTarget): number {
    const [address] = this.targets.addresses(target, undefined);
    const loaded = this.image.file.segments.filter(({ type }) => type === PT.LOAD);
    const segment = address === undefined
      ? loaded.find(({ flags }) => flags & PF_WRITE)
      : loaded.find((each) => address >= each.address && address < each.address + each.memorySize);
    return segment?.address ?? NaN;
  }

  #isTrampoline(held: StoredValue): boolean {
    const { mode = 0, lookahead = 0 } = held.reading;
    const entry = this.hint(held)! + held.addend + lookahead + mode;
    const stub = this.stubs.at(this.stubs.at(entry)?.jump ?? entry);
    return stub?.callsDescriptor ?? false;
  }

  #isDirect(held: StoredValue, target: SymbolTarget): boolean {
    const { via, mode } = held.reading;
    const [origin, sign] = [this.#origin(via, target), via === "-tp" ? -1 : 1];
    const hint = this.hint(held);
    const hinted = hint === undefined
      ? undefined
      : this.image.wrap(origin + sign * this.image.signed(hint));
    for (const address of this.targets.addresses(target, hinted)) {
      if (!this.#holds(held, sign * (address - origin))) continue;
      if (mode !== undefined && isFunction(target) && address % 2 !== mode) continue;
      this.targets.confirm(target, address);
      return true;
    }
    return target.kind === "undefined" && this.#isStandIn(held);
  }

  /** Where 0 is out of reach, linkers point an undefined weak symbol at something harmless. */
  #isStandIn(held: StoredValue): boolean {
    const { reading: { via, lookahead = 0 }, place, addend } = held;
    const { tls } = this.image;
    const next = (size: number) => place + size - lookahead - addend;
    const standIns = via === "address"
      ? [place, next(0), next(2), next(4)]
      : [0, tls.start - tls.pointer];
    return standIns.some((quantity) => this.#holds(held, quantity));
  }

  #throughSlot(held: StoredValue, target: SymbolTarget): string | undefined {
    const { via } = held.reading;
    const hint = this.hint(held);
    for (const slot of hint === undefined ? this.got.slotsFor(via, target) : [hint]) {
      const how = this.#holds(held, slot) ? this.#readSlot(via, slot, target) : undefined;
      // The high bits of an address fit a whole page of slots; the low bits tell which it is.
      if (how !== undefined) {
        return isPaged(held.reading) || held.reading.field!.step > 8 ? via : how;
      }
    }
    return undefined;
  }

  #readSlot(via: Via, slot: number, target: SymbolTarget): string | undefined {
    const known = this.#checked.get(slot);
    if (known?.target === target && known.via === via) return known.how;
    const content = this.got.read(via, slot, target);
    if (content === undefined) return undefined;
    const how = `${via} [${content}]`;
    this.#checked.set(slot, { via, target, how });
    return how;
  }

  /** Follows a branch through a stub. A PLT entry is recorded; a thunk is not, since it depends on the layout. */
  #throughStub(held: StoredValue, target: SymbolTarget): string | undefined {
    const { reading: { branch, mode = 0, lookahead = 0 }, addend } = held;
    const hint = this.hint(held);
    const entries = hint === undefined
      ? this.#entriesFor(target).filter((entry) => this.#holds(held, entry))
      : [branch ? hint + addend + lookahead + mode : hint];
    for (const entry of entries) {
      const known = this.#checked.get(entry);
      if (known?.target === target && known.via === "address") return known.how;
      const destination = this.stubs.follow(entry);
      if (destination?.pointer) {
        if (isEntryOf(destination.pointer, target)) {
          const { symbol = "", versioned = "" } = destination.pointer;
          const how = `plt${versioned.slice(symbol.length)}`;
          this.#checked.set(entry, { via: "address", target, how });
          return how;
        }
      } else if (destination && branch) {
        const reached = destination.address - addend - lookahead;
        const exact = isFunction(target) || !this.image.arch.hasThumb;
        for (const candidate of this.targets.addresses(target, reached)) {
          if (
            exact ? candidate !== reached : Math.floor(candidate / 2) !== Math.floor(reached / 2)
          ) continue;
          this.targets.confirm(target, candidate);
          return "";
        }
      }
    }
    return undefined;
  }

  #entriesFor(target: SymbolTarget): number[] {
    const address = target.kind === "placed" ? target.placed.addressOf(target.offset) : undefined;
    return [target.symbol, address].flatMap((key) =>
      key === undefined ? [] : this.stubs.entriesFor(key)
    );
  }
}

function isFunction(target: SymbolTarget): boolean {
  return target.kind === "placed" && target.source.object.symbols.type(target.index) === STT.FUNC;
}
