/**
 * Parts of input sections, for the two cases in which a whole section is too coarse: the private
 * constants and helpers of a COMDAT copy, and code that link-time optimization generated.
 */
import { STB, STT } from "../../../binary/elf/mod.ts";
import { cached } from "../../maps.ts";
import { lastAtMost } from "../../../binary/sorted.ts";
import type { Content, RelocatedField } from "../fields/fields.ts";
import type { ElfImage } from "../image.ts";
import { codeView } from "../output_section.ts";
import type { PlacedSection, Source } from "../inputs/placed.ts";
import { isPadding } from "../padding.ts";
import { type Cut, cutSection, isPrintable } from "./cuts.ts";

export interface Fragment extends Cut {
  placed: PlacedSection;
}

export class Fragments {
  readonly #cuts = new Map<PlacedSection, Fragment[]>();
  readonly #isClosed = new Map<Fragment, boolean>();
  #recent = {
    source: undefined as Source | undefined,
    contents: new Map<PlacedSection, Content>(),
  };

  constructor(readonly image: ElfImage, readonly read: (placed: PlacedSection) => Content) {}

  whole(placed: PlacedSection): Fragment {
    return placed.whole ??= { placed, start: 0, end: placed.inputSize };
  }

  /** The fragments that cover `placed`. */
  of(placed: PlacedSection): Fragment[] {
    return cached(this.#cuts, placed, () => {
      const { arch } = this.image;
      const cuts = cutSection(arch, placed.source.object, placed.header);
      if (cuts.length > 1 && (arch.scanner || !placed.source.isGenerated)) {
        return cuts.map((cut) => ({ ...cut, placed }));
      }
      return [
        Object.assign(this.whole(placed), { symbol: cuts.find((cut) => cut.symbol)?.symbol }),
      ];
    });
  }

  /** The fragment that holds `offset`, or all of the section if a pointer to there may reach further. */
  at(placed: PlacedSection, offset: number): Fragment {
    const fragments = this.of(placed);
    const fragment = fragments[Math.max(lastAtMost(fragments, offset, (each) => each.start), 0)]!;
    if (placed.source.isGenerated) return fragment;
    return offset >= 0 && offset < fragment.end && this.#standsAlone(fragment)
      ? fragment
      : this.whole(placed);
  }

  /** The fragment that `field`, a field of `from`, points into. */
  targetOf(field: RelocatedField, from: Fragment): Fragment | undefined {
    const { target, wanted, isRelative, offset, addend } = field;
    if (target.kind !== "placed") return undefined;
    let distance = 0;
    if (wanted.source.object.symbols.type(wanted.index) === STT.SECTION) {
      distance = addend;
      if (isRelative && from.placed.isCode) {
        const code = from.placed.source.object.file.contents(from.placed.header).bytes;
        distance += this.image.arch.scanner?.remainderAt(code, from.start + offset) ?? 0;
      } else if (isRelative && target.placed.isCode) distance -= offset; // a jump table
    }
    return this.at(target.placed, target.offset + distance);
  }

  /** A fragment's part of its section's content. Unnamed data loses its trailing zeros. */
  contentOf(fragment: Fragment): Content {
    const { placed, start, end } = fragment;
    if (this.#recent.source !== placed.source) {
      this.#recent = { source: placed.source, contents: new Map() };
    }
    const all = cached(this.#recent.contents, placed, () => {
      const content = this.read(placed);
      content.fields.sort((a, b) => a.offset - b.offset);
      return content;
    });
    if (fragment === placed.whole) return all;
    const before = (limit: number) =>
      lastAtMost(all.fields, limit - 1, (field) => field.offset) + 1;
    const rebase = <T extends { offset: number }>(item: T) => ({
      ...item,
      offset: item.offset - start,
    });
    const fields = all.fields.slice(before(start), before(end)).map(rebase);
    const unread = all.unread.filter(({ offset }) => offset >= start && offset < end).map(rebase);
    let bytes = all.bytes.slice(start, end);
    if (placed.isCode) fields.push(...this.#resolvedFields(fragment, bytes, fields));
    else if (fragment.symbol === undefined) {
      bytes = bytes.subarray(0, bytes.findLastIndex(Boolean) + 1);
    }
    return { bytes, fields, unread };
  }

  /** Whether a fragment only fills the room between two others. */
  isPadding(fragment: Fragment): boolean {
    if (fragment.symbol !== undefined || fragment === fragment.placed.whole) {
      return false;
    }
    const { bytes, fields } = this.contentOf(fragment);
    return fields.length === 0 && isPadding(this.image.arch, bytes, 0, bytes.length);
  }

  /**
   * Whether a pointer to the fragment reaches nothing beyond it. Outside x86, compilers reach several
   * variables from one section anchor, by offsets that no relocation shows.
   */
  #standsAlone(fragment: Fragment): boolean {
    const { placed, start, end, symbol } = fragment;
    if (this.image.arch.scanner || placed.header.name.startsWith(".gcc_except_table")) return true;
    if (placed.isCode) return cached(this.#isClosed, fragment, () => this.#staysInside(fragment));
    if (symbol !== undefined) return placed.source.object.symbols.binding(symbol) === STB.WEAK;
    const bytes = placed.source.object.file.contents(placed.header).bytes.subarray(start, end);
    const length = bytes.indexOf(0);
    return length > 0 && bytes.subarray(0, length).every(isPrintable) &&
      !bytes.subarray(length).some(Boolean);
  }

  /** Whether a function points outside itself only by relocations. */
  #staysInside({ placed: { source: { object }, header }, start, end, symbol }: Fragment): boolean {
    const { arch } = this.image;
    if (symbol === undefined || !arch.reach) return false;
    const code = codeView(object.file, arch, object.file.contents(header));
    const table = object.relocationsOf(header);
    const relocated = new Set(
      Array.from({ length: table?.count ?? 0 }, (_, i) => table!.offset(i)),
    );
    for (let at = start; at < end;) {
      const { size, distance = 0 } = arch.reach(code, at, object.symbols.value(symbol) - start);
      if (!relocated.has(at) && (at + distance < start || at + distance >= end)) return false;
      at += size;
    }
    return true;
  }

  /** Finds and zeroes the operands that lead to the start of another function of the section. */
  *#resolvedFields(
    fragment: Fragment,
    bytes: Uint8Array,
    fields: readonly RelocatedField[],
  ): Generator<RelocatedField> {
    const { placed, start } = fragment;
    const { source, header } = placed;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const relocated = new Set(fields.map((field) => field.offset));
    for (let at = 1; at < bytes.length; at++) {
      const size = this.image.arch.scanner?.operandAt(bytes, at) ?? 0;
      if (size === 0 || at + size > bytes.length || relocated.has(at)) continue;
      const offset = start + at + size + (size === 1 ? view.getInt8(at) : view.getInt32(at, true));
      const callee = this.at(placed, offset);
      if (callee === fragment || callee.start !== offset || callee.symbol === undefined) continue;
      bytes.fill(0, at, at + size);
      const index = callee.symbol;
      const target = { kind: "placed", placed, source, header, offset, index } as const;
      const wanted = { source, index };
      yield {
        offset: at,
        size,
        type: "resolved",
        how: "",
        target,
        addend: 0,
        wanted,
        isRelative: true,
      };
      at += size - 1;
    }
  }
}
