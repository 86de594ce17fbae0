/** PLT entries and thunks, known by where they lead. */
import { readStub, type Stub } from "../../../binary/arch/mod.ts";
import { append, cached } from "../../maps.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection } from "../inputs/placed.ts";
import { fillerAt } from "../padding.ts";
import type { OutputRelocations, Pointer } from "./output_relocations.ts";

/** Where a jump ends up. */
export interface Destination {
  /** The last address that was reached, with ARM's Thumb bit. */
  address: number;
  /** What the PLT entry there jumps through. */
  pointer?: Pointer;
}

const MOST_HOPS = 4;
/** The Thumb instruction that may precede a PLT entry of ARM code. */
const THUMB_BX_PC = 0x4778;

export class Stubs {
  readonly #read = new Map<number, Stub | undefined>();
  readonly #destinations = new Map<number, Destination | null>();
  #entries?: Map<string | number, number[]>;

  constructor(
    readonly image: ElfImage,
    readonly relocations: OutputRelocations,
    readonly gotBase: () => number,
  ) {}

  /** The stub at `address`, whose low bit is ARM's Thumb bit. Reading it accounts for its bytes. */
  at(address: number): Stub | undefined {
    if (this.#read.has(address)) return this.#read.get(address);
    const mode = this.image.arch.hasThumb ? Math.abs(address % 2) : 0;
    const start = address - mode;
    const section = this.image.sectionAt(start);
    if (!section?.isCode || !section.isFree(start, 1)) return undefined;
    const place = {
      code: section.code,
      data: section.data,
      base: section.base,
      got: this.gotBase(),
    };
    let stub = readStub(this.image.arch.stubs, place, start, mode);
    if (stub && !section.isFree(start, stub.size)) stub = undefined;
    if (stub) section.claim(start, stub.size);
    this.#read.set(address, stub);
    return stub;
  }

  /** Follows thunks from `address`. Undefined if no stub is there. */
  follow(address: number): Destination | undefined {
    return cached(this.#destinations, address, () => this.#follow(address) ?? null) ?? undefined;
  }

  #follow(address: number): Destination | undefined {
    let stub = this.at(address);
    for (let hop = 0; stub && hop < MOST_HOPS; hop++) {
      if (stub.slot !== undefined) {
        return { address, pointer: this.relocations.pointerAt(stub.slot) };
      }
      if (stub.jump === undefined) return undefined;
      address = stub.jump;
      stub = this.at(address);
      if (!stub) return { address };
    }
    return undefined;
  }

  /** The PLT entries whose slots get this symbol, or what the resolver at this address returns. */
  entriesFor(key: string | number): readonly number[] {
    if (!this.#entries) {
      this.#entries = new Map();
      for (const section of this.image.sections.filter((each) => each.isPlt)) {
        for (const [address, { slot }] of this.sweep(section)) {
          const pointer = slot === undefined ? undefined : this.relocations.pointerAt(slot);
          if (pointer) append(this.#entries, pointer.symbol ?? pointer.value, address);
        }
      }
    }
    return this.#entries.get(key) ?? [];
  }

  /** Every stub of a PLT, by address. */
  *sweep(section: OutputSection): Generator<[number, Stub]> {
    // A processor without the ARM instruction set has a PLT of Thumb code.
    const isSwitch = section.code.has(0, 2) && section.code.u16(0) === THUMB_BX_PC;
    const mode = this.image.arch.hasThumb && !isSwitch && this.at(section.base + 1) ? 1 : 0;
    for (let at = 0; at < section.data.length;) {
      const padding = fillerAt(this.image.arch, section.data.bytes, at, section.data.length);
      const address = section.base + at + mode;
      const stub = padding > 0 ? undefined : this.at(address);
      if (stub) yield [address, stub];
      // Among ARM entries, one that starts with a switch from Thumb is found a byte after its start.
      if (stub && this.image.arch.hasThumb) at -= at % 2;
      at += stub?.size ?? Math.max(padding, 1);
    }
  }
}
