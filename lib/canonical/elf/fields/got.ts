/** GOT slots, known by what they hold. A slot is checked when a field points to it. */
import type { Via } from "../../../binary/arch/mod.ts";
import { hex } from "../../../binary/bytes.ts";
import { SHF, SHT } from "../../../binary/elf/mod.ts";
import { append } from "../../maps.ts";
import type { ElfImage } from "../image.ts";
import type { OutputRelocations, Pointer } from "./output_relocations.ts";
import type { Stubs } from "./stubs.ts";
import type { SymbolTarget } from "./target.ts";
import type { Targets } from "./targets.ts";

/** What one slot holds of its symbol. */
type Content = "address" | "tp" | "-tp" | "dtp" | "module" | "descriptor";

/** The slots that each kind of GOT reference points to the first of. */
const LAYOUTS: Partial<Record<Via, Content[]>> = {
  "got": ["address"],
  "got.tp": ["tp"],
  "got.-tp": ["-tp"],
  "got.gd": ["module", "dtp"],
  "got.ld": ["module"],
  "got.desc": ["descriptor"],
};

/** Whether a reference of this kind points to a GOT slot. */
export function usesSlot(via: Via): boolean {
  return LAYOUTS[via] !== undefined;
}

export class Got {
  readonly #hasGot: boolean;
  #index?: Map<string | number, number[]>;

  constructor(
    readonly image: ElfImage,
    readonly relocations: OutputRelocations,
    readonly targets: Targets,
    readonly stubs: Stubs,
  ) {
    this.#hasGot = image.sections.some((each) => each.isGot);
  }

  /** The slots that may be `target`'s, for a field that holds only some bits of the address. */
  *slotsFor(via: Via, target: SymbolTarget): Generator<number> {
    const index = this.#index ??= this.#indexSlots();
    const { tls, wordSize, arch } = this.image;
    const keys: (string | number)[] = target.symbol === undefined ? [] : [target.symbol];
    for (const address of this.targets.addresses(target, undefined)) {
      if (via === "got") keys.push(address, ...this.stubs.entriesFor(address));
      else {
        const offset = address - tls.start;
        keys.push(address, address - tls.pointer, offset, offset - (arch.dtpBias ?? 0));
      }
    }
    if (target.kind === "undefined") keys.push(0, tls.start - tls.pointer);
    for (const key of keys) {
      for (const slot of index.get(typeof key === "number" ? this.image.wrap(key) : key) ?? []) {
        yield slot;
        if (via === "got.gd") yield slot - wordSize;
      }
    }
  }

  /** If the slots at `slot` are `target`'s: accounts for them, and says how they are filled in. */
  read(via: Via, slot: number, target: SymbolTarget): string | undefined {
    const { wordSize } = this.image;
    const layout = LAYOUTS[via] ?? [];
    const section = this.image.sectionAt(slot);
    if (!section?.isFree(slot, layout.length * wordSize)) return undefined;
    // Any word would pass for the slot of a symbol whose address is not known yet.
    const isUnknown = target.kind === "named" || target.kind === "undefined";
    if (isUnknown && !section.isGot && !this.relocations.at(slot) && this.#hasGot) return undefined;
    const parts: string[] = [];
    for (const [i, content] of layout.entries()) {
      const part = this.#check(content, this.#pointerAt(slot + i * wordSize), target);
      if (part === undefined) return undefined;
      parts.push(part);
    }
    section.claim(slot, layout.length * wordSize);
    if (via === "got.desc") section.claim(slot, 2 * wordSize);
    return parts.map((part, i) => part + this.relocations.use(slot + i * wordSize)).join(", ");
  }

  /** Under REL, a TLS descriptor has its addend in its argument. */
  #pointerAt(slot: number): Pointer {
    const { image, relocations } = this;
    const { type = 0, symbol = 0 } = relocations.at(slot) ?? {};
    if (image.arch.dynamic.tls[type] !== "descriptor") return relocations.pointerAt(slot);
    const argument = image.wordAt(slot + (image.arch.hasArgumentFirst ? 0 : image.wordSize));
    // GNU ld for ARM puts the symbol's index there for the lazy resolver, with the top bit set.
    return relocations.pointerAt(slot, argument === 2 ** 31 + symbol ? 0 : argument);
  }

  #check(content: Content, pointer: Pointer, target: SymbolTarget): string | undefined {
    const { how, type, symbol, versioned, value } = pointer;
    if (
      type === undefined
        ? content === "descriptor"
        : (this.image.arch.dynamic.tls[type] ?? "address") !== content.replace("-", "")
    ) {
      return undefined;
    }
    if (symbol !== undefined) {
      return symbol === target.symbol ? `${how} ${versioned}+${hex(value)}` : undefined;
    }
    // In a static link the linker writes the TLS module id itself: 1, for the executable.
    if (content === "module") return how || (value === 1 ? "the executable" : undefined);
    if (target.kind === "undefined" && value === 0) return how;
    for (const address of this.#addressesIn(content, pointer)) {
      for (const candidate of this.targets.addresses(target, address)) {
        if (candidate !== address) continue;
        this.targets.confirm(target, address);
        return how;
      }
    }
    if (content !== "address") return target.kind === "undefined" ? how : undefined;
    const entry = this.stubs.follow(value)?.pointer;
    return entry && isEntryOf(entry, target) ? `${how} plt` : undefined;
  }

  /** The addresses that a slot's value may stand for. */
  #addressesIn(content: Content, { how, value }: Pointer): number[] {
    const { tls, arch } = this.image;
    if (content === "address") return [value];
    const offset = content === "-tp" ? -value : value;
    const bias = content === "dtp" ? arch.dtpBias ?? 0 : 0;
    // The loader adds the block's own position; a local symbol has added its address already.
    const origins = how ? [tls.start, 0] : [content === "dtp" ? tls.start + bias : tls.pointer];
    return origins.map((origin) => this.image.wrap(origin + offset));
  }

  #indexSlots(): Map<string | number, number[]> {
    const index = new Map<string | number, number[]>();
    const { wordSize } = this.image;

    for (const section of this.image.sections) {
      const { flags, type } = section.header;
      if (this.#hasGot ? !section.isGot : !(flags & SHF.WRITE) || type !== SHT.PROGBITS) continue;
      for (const { offset, size } of section.gaps()) {
        const first = Math.ceil(offset / wordSize) * wordSize;
        for (let at = first; at + wordSize <= offset + size; at += wordSize) {
          const pointer = this.#pointerAt(section.base + at);
          append(index, pointer.symbol ?? pointer.value, section.base + at);
        }
      }
    }
    return index;
  }
}

/** Whether a PLT entry that jumps through `pointer` calls `target`. */
export function isEntryOf(pointer: Pointer, target: SymbolTarget): boolean {
  if (pointer.symbol !== undefined) return pointer.symbol === target.symbol;
  if (target.kind === "placed") return pointer.value === target.placed.addressOf(target.offset);
  // A static link gives an undefined weak function an entry that leads nowhere.
  return target.kind === "undefined" && pointer.how === "";
}
