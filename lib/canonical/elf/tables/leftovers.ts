/**
 * Accounts for every byte that no atom or table owns: padding, literals that nothing refers to,
 * data from linker scripts, and at last what stays unexplained.
 */
import { basename } from "node:path/posix";
import { asBuffer } from "../../../binary/bytes.ts";
import { NT_GNU_BUILD_ID, readNotes, SHT } from "../../../binary/elf/mod.ts";
import type { Range } from "../../../binary/model.ts";
import type { FormBuilder } from "../../core/builder.ts";
import type { UnownedBytes } from "../../core/ownership.ts";
import type { Names } from "../atoms/names.ts";
import type { LinkerSymbols } from "../fields/linker_symbols.ts";
import { type Pools, quoteLiteral } from "../fields/pools.ts";
import type { Stubs } from "../fields/stubs.ts";
import type { ElfImage } from "../image.ts";
import type { MappedSection, OutputSection, Placement } from "../inputs/placed.ts";
import { fillerAt, isPadding } from "../padding.ts";

/** Sections that the linker writes, and that hold no address. */
const CONSTANT = /^\.(interp|note\..*|.*\.attributes|gnu_debuglink|stapsdt\.base)$/;

export class Leftovers {
  constructor(
    readonly builder: FormBuilder,
    readonly image: ElfImage,
    readonly names: Names,
    readonly pools: Pools,
    readonly stubs: Stubs,
    readonly linkerSymbols: LinkerSymbols,
  ) {}

  /** Adds tables for what it recognizes, and yields the rest. Call it after every other pass. */
  *classify(placement: Placement): Generator<UnownedBytes> {
    for (const { file, output, address, size } of placement.lost) {
      const reason = `${basename(file)} cannot be read after the link`;
      yield* unownedIn(output, [{ offset: address - output.base, size }], reason);
      output.claim(address, size);
    }
    // What no branch leads to in these is left over from an earlier attempt at the layout.
    for (const { output, address, size } of placement.stubAreas) output.claim(address, size);
    for (const [mapped, section] of placement.outputs) this.#addScriptData(mapped, section);
    for (const section of this.image.sections) {
      if (section.isRead) continue;
      this.#checkOverlaps(section);
      if (section.header.type === SHT.NOTE && section.placed.length === 0) {
        this.#claimBuildId(section);
      }
      const unknown = this.#addRecognized(section);
      yield* unownedIn(section, unknown, "no input section or known table accounts for them");
    }
  }

  #checkOverlaps({ name, placed }: OutputSection): void {
    for (const [i, next] of placed.entries()) {
      const bytes = i > 0 ? placed[i - 1]!.address + placed[i - 1]!.size - next.address : 0;
      if (bytes > 0) {
        this.builder.addUnread({ section: name, bytes, reason: "input sections overlap" });
      }
    }
  }

  /** A build id follows from all the rest, layout included. */
  #claimBuildId(section: OutputSection): void {
    for (const { owner, type, payload } of readNotes(this.image.file, section.header)) {
      if (owner === "GNU" && type === NT_GNU_BUILD_ID) {
        section.claim(section.base + payload.offset, payload.size);
      }
    }
  }

  #addScriptData(
    { address: start, data, fills }: MappedSection,
    section: OutputSection,
  ): void {
    const shift = section.isLoaded ? -section.base : -start;
    for (const { address, size, pattern } of fills) {
      const bytes = section.data.bytes.subarray(address + shift, address + shift + size);
      const isFill = asBuffer(bytes).toString("hex") === pattern.repeat(size).slice(0, 2 * size);
      if (isFill) section.claim(section.base + address + shift, size);
    }
    const rows = data.flatMap(({ address, size, expression, value }, index) => {
      if (!section.data.has(address + shift, size)) return [];
      const stored = section.data.uint(address + shift, size);
      const stated = value ?? this.linkerSymbols.value(expression);
      const isComputed = expression !== "" && !/^\d/.test(expression);
      section.claim(section.base + address + shift, size);
      // A value that cannot be checked is hashed as it is, so a difference stays in doubt.
      const isRight = isComputed && stated !== undefined &&
        (stated - stored) % 2 ** (8 * size) === 0;
      return [`${index}: ${size} bytes of ${isRight ? expression : stored}`];
    });
    const doubt = "data that the linker script computes differs";
    this.builder.addTable({
      key: `${section.name} script data`,
      section: section.name,
      size: 0,
      doubt,
    }, rows);
  }

  /** Returns the unclaimed bytes that it does not recognize. */
  #addRecognized(section: OutputSection): Range[] {
    const { name, data: { bytes } } = section;
    const rows = new Set<string>();
    const unknown: Range[] = [];
    const isConstant = CONSTANT.test(name) && section.placed.length === 0;
    for (const { offset, size } of [...section.unowned()]) {
      const end = offset + size;
      if (isConstant) rows.add(`+${offset} ${asBuffer(bytes).toString("hex", offset, end)}`);
      else if (section.isCode && isPadding(this.image.arch, bytes, offset, end)) continue;
      else {
        for (let at = offset; at < end;) {
          const known = bytes[at] === 0 && !section.isCode
            ? { end: at + 1 }
            : this.#recognize(section, at, end);
          if (known?.row !== undefined) rows.add(known.row);
          if (!known) extend(unknown, at);
          at = known?.end ?? at + 1;
        }
      }
    }
    const doubt = "content that nothing refers to differs";
    const place = { key: `${name} rest`, section: name, size: 0, range: section.range(), doubt };
    this.builder.addTable(
      isConstant ? { ...place, doubt: "what the linker noted differs" } : place,
      [...rows],
    );
    return unknown;
  }

  #recognize(
    section: OutputSection,
    at: number,
    end: number,
  ): { end: number; row?: string } | undefined {
    const { image: { arch, wordSize }, image } = this;
    const { data, header, base } = section;
    if (header.type === SHT.STRTAB) {
      const stop = data.bytes.indexOf(0, at) + 1 || data.length;
      return { end: stop, row: quoteLiteral(asBuffer(data.bytes).toString("latin1", at, stop)) };
    }
    if (section.isGot) {
      const slot = at - at % wordSize;
      const value = image.wordAt(base + slot) ?? 0;
      const home = image.sectionAt(value);
      const target = home?.header.type === SHT.DYNAMIC
        ? this.names.at(value)
        : "left by a relaxed load";
      return { end: slot + wordSize, row: `unused slot ${target}` };
    }
    if (section.isCode) {
      const step = fillerAt(arch, data.bytes, at, end);
      if (step > 1 || isPadding(arch, data.bytes, at, end)) {
        return { end: step > 1 ? at + step : end };
      }
      // A thunk that the layout left without callers, or a jump over padding.
      const stub = this.stubs.at(base + at) ??
        (arch.hasThumb ? this.stubs.at(base + at + 1) : undefined);
      if (stub?.jump !== undefined) return { end: at + stub.size };
      if (stub?.callsDescriptor) return { end: at + stub.size, row: stub.shape };
      if (data.bytes[at] === 0) return { end: at + 1 };
    }
    const literal = header.type === SHT.PROGBITS
      ? this.pools.unreferencedAt(section, at)
      : undefined;
    if (literal) return literal;
    if (section.isCode && fillerAt(arch, data.bytes, at, end) > 0) return { end: at + 1 };
    return data.bytes[at] === 0xff && section.placed.length > 0 &&
        isPadding(arch, data.bytes, at, end)
      ? { end }
      : undefined;
  }
}

function unownedIn(
  section: OutputSection,
  ranges: readonly Range[],
  reason: string,
): UnownedBytes[] {
  const [first] = ranges;
  if (!first) return [];
  const { name, data, base } = section;
  // The zeros between unknown bytes count too, where the whole section is unknown.
  const parts = section.placed.length === 0 ? [{ offset: 0, size: data.length }] : ranges;
  return [{
    key: `${name} unread`,
    section: name,
    reason,
    size: ranges.reduce((total, range) => total + range.size, 0),
    range: section.range(base + first.offset, first.size),
    runs: parts.map(({ offset, size }) => data.bytes.subarray(offset, offset + size)),
    isNeverLoaded: !section.isLoaded,
  }];
}

/** Adds the byte at `at` to the last of `ranges`, with the few zeros in between, or as a new one. */
function extend(ranges: Range[], at: number): void {
  const last = ranges.at(-1);
  if (last && at - (last.offset + last.size) < 8) last.size = at + 1 - last.offset;
  else ranges.push({ offset: at, size: 1 });
}
