/**
 * One address space for all the sections of a file, so that any place in it is one number. A loaded
 * section keeps its address. Synthetic addresses above the rest go to the sections of an object, to
 * those that are not loaded or overlap another, and to the thread-local block.
 */
import { alignUp } from "../../binary/arch/architecture.ts";
import { checkLimit } from "../../binary/limits.ts";
import type { Binary, Range, Section } from "../../binary/model.ts";
import type { Reference } from "../arch/mod.ts";
import { byStart, Lookup } from "./lookup.ts";

/** Room between synthetic addresses, so that a pointer just outside one section hits no other. */
const SPACING = 0x2000;
/** Addresses stay below this, where sums of them are still exact. */
const HIGHEST = 2 ** 51;
const NOTHING = new Uint8Array();
const NO_REFERENCES = new Lookup<Reference>([], ({ at }) => at);

/** A section, with what has been found out about it. */
export interface Region {
  section: Section;
  /** Index into the sections of the file. */
  index: number;
  start: number;
  end: number;
  /** Whether the program can refer to it. */
  mapped: boolean;
  /** Whether it holds code or data, and so is cut into slices. */
  content: boolean;
  bytes: Uint8Array;
  /** A copy of `bytes` with the bits of references set, and header fields cleared. */
  masked: Uint8Array;
  /** `masked`, for comparing four bytes at a time. */
  words: DataView;
  references: Reference[];
  /** The references by address, once all have been found. */
  sortedReferences: Lookup<Reference>;
  /** The addresses at which a slice may start, such as those after a return or a jump. */
  breaks: number[];
  /** The same section in the other file. */
  partner?: Region;
}

/** Whether `section` holds code or data, as against tables and debug information. */
function isContent({ kind }: Section): boolean {
  return kind === "code" || kind === "data" || kind === "zero";
}

/** Where `size` bytes at `offset` of a section are in the file; all of it if it is compressed. */
export function fileRange(section: Section, offset: number, size: number): Range | undefined {
  if (section.size === 0) return undefined;
  if (section.data().length !== section.size) return { offset: section.offset, size: section.size };
  const start = Math.max(0, Math.min(offset, section.size));
  return { offset: section.offset + start, size: Math.min(size, section.size - start) };
}

export class AddressSpace {
  /** By section index. */
  readonly regions: Region[];
  readonly isObject: boolean;
  readonly tlsStart: number = NaN;
  readonly tlsEnd: number = NaN;
  readonly #sorted: Lookup<Region>;

  constructor(readonly binary: Binary) {
    this.isObject = binary.linkage === "object" || binary.format === "coff";
    this.regions = binary.sections.map((section, index) => {
      checkLimit(`bytes of ${section.name}`, section.memorySize, HIGHEST / 2);
      const content = isContent(section);
      const loaded = section.address !== 0 || /\bALLOC\b/.test(section.attributes);
      const bytes = content ? section.data() : NOTHING;
      const masked = new Uint8Array(bytes);
      return {
        section,
        index,
        start: section.address,
        end: section.address + Math.max(section.memorySize, bytes.length),
        mapped: this.isObject ? content : loaded && section.kind !== "debug",
        content,
        bytes,
        masked,
        words: new DataView(masked.buffer),
        references: [],
        sortedReferences: NO_REFERENCES,
        partner: undefined,
        breaks: [],
      };
    });
    const byAddress = this.regions.toSorted((a, b) => a.start - b.start);
    const isThreadLocal = ({ section }: Region) =>
      !this.isObject && /\bTLS\b/.test(section.attributes);
    const tls = byAddress.filter(isThreadLocal);
    const unplaced: Region[] = [];
    let top = -Infinity;
    for (const region of byAddress) {
      if (isThreadLocal(region)) continue;
      const clashes = region.start < top && region.end > region.start;
      const isExact = Math.abs(region.start) < HIGHEST / 2;
      if (this.isObject || !region.mapped || clashes || !isExact) unplaced.push(region);
      else top = Math.max(top, region.end);
    }
    // Synthetic addresses start high, so that no small constant is mistaken for one.
    let free = top === -Infinity ? SPACING : top + 2 ** 28;
    const move = (region: Region, start: number) => {
      region.start = start;
      region.end = start + Math.max(region.section.memorySize, region.bytes.length);
      checkLimit("bytes of address space", Math.abs(region.end), HIGHEST);
      free = Math.max(free, region.end + SPACING);
    };
    if (tls.length > 0) {
      const [first, alignment] = [
        tls[0]!.start,
        tls.reduce((most, region) => Math.max(most, alignmentOf(region)), 1),
      ];
      this.tlsStart = free;
      for (const region of tls) move(region, this.tlsStart + region.start - first);
      this.tlsEnd = this.tlsStart + alignUp(tls.at(-1)!.end - this.tlsStart, alignment);
    }
    for (const region of unplaced) move(region, alignUp(free, SPACING));
    this.#sorted = byStart(this.regions.filter(({ start, end }) => end > start));
  }

  /** The last region that starts at or before `address`; it may end before it. */
  regionBefore(address: number): Region | undefined {
    return this.#sorted.last(address);
  }

  regionAt(address: number): Region | undefined {
    const region = this.regionBefore(address);
    return region && address < region.end ? region : undefined;
  }

  /** Whether the program can refer to `address`, which may be the end of a section. */
  isMapped(address: number): boolean {
    const region = this.regionBefore(address);
    return region !== undefined && region.mapped && address <= region.end;
  }

  /** The address of a place that is given by section index; NaN if there is no such section. */
  addressOf(place: { section: number; offset: number }): number {
    return (this.regions[place.section]?.start ?? NaN) + place.offset;
  }

  /** The first region with this name. */
  named(name: string): Region | undefined {
    return this.regions.find((region) => region.section.name === name);
  }
}

function alignmentOf({ section }: Region): number {
  return Number(/aligned to (\d+)/.exec(section.attributes)?.[1] ?? 1);
}

/** Records `reference`, and sets `bits` of its little-endian field in the masked copy. */
export function addReference(region: Region, reference: Reference, bits?: number): void {
  region.references.push(reference);
  const offset = reference.at - region.start;
  if (
    bits === undefined && reference.size === 4 && offset >= 0 && offset + 4 <= region.masked.length
  ) {
    return region.words.setInt32(offset, -1);
  }
  for (let i = 0; i < reference.size; i++) {
    region.masked[offset + i]! |= bits === undefined ? 0xff : bits >>> 8 * i & 0xff;
  }
}

/** Whether the linker wrote this code to reach functions in other files. */
export function holdsStubs({ section }: Region): boolean {
  return /^\.i?plt\b|,__stub/.test(section.name);
}

/** Whether this is a table of addresses that the linker made. */
export function holdsSlots({ section }: Region): boolean {
  return /^\.i?got\b|,__(got|n?la?_symbol_ptr)$/.test(section.name);
}
