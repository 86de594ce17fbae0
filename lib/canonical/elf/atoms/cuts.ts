/** Where an input section can be cut into functions, variables and unnamed constants. */
import type { Architecture } from "../../../binary/arch/mod.ts";
import { type ElfSection, SHF, STB, STT } from "../../../binary/elf/mod.ts";
import { append, cached } from "../../maps.ts";
import { storedAddend } from "../fields/fields.ts";
import type { InputObject } from "../inputs/input_object.ts";
import { isPadding } from "../padding.ts";

export interface Cut {
  start: number;
  end: number;
  /** The index of the symbol that covers it. */
  symbol?: number;
}

const pointedTo = new WeakMap<InputObject, Map<number, number[]>>();

export function isPrintable(byte: number): boolean {
  return (byte >= 0x20 && byte !== 0x7f && byte < 0xf5) || byte === 0x0a || byte === 0x09;
}

/** Cuts that cover all of the section, in order. There is one if it cannot be cut. */
export function cutSection(arch: Architecture, object: InputObject, header: ElfSection): Cut[] {
  const { symbols, file } = object;
  const [{ bytes }, size] = [file.contents(header), file.sizeOf(header)];
  const named = object.symbolsIn(header).filter((symbol) => symbols.size(symbol) > 0)
    .map((symbol) => {
      const start = object.startOf(symbol);
      return { start, end: start + symbols.size(symbol), symbol };
    })
    .sort((a, b) =>
      a.start - b.start || b.end - a.end ||
      (object.symbolName(a.symbol) < object.symbolName(b.symbol) ? -1 : 1)
    );
  const whole = [{ start: 0, end: size, symbol: named[0]?.symbol }];
  const isCode = (header.flags & SHF.EXECINSTR) !== 0;

  const cuts: Cut[] = [];
  let at = 0;
  for (const cut of [...named, undefined]) {
    if (cut && cut.end <= at) continue;
    const next = cut?.start ?? size;
    if (next < at || (cut && cut.end > size)) return whole;
    if (!isCode && at < next) {
      const offsets = cached(pointedTo, object, () => findPointedTo(arch, object)).get(
        header.index,
      );
      cuts.push(...cutRun(bytes, at, next, offsets ?? []));
    } else if (at < next) {
      // The x86 scan for unrelocated operands only finds those that lead to a function's start.
      if (arch.scanner && !isPadding(arch, bytes, at, next)) return whole;
      cuts.push({ start: at, end: next });
    }
    if (cut) cuts.push(cut);
    at = cut?.end ?? size;
  }
  return cuts.length > 0 ? cuts : whole;
}

/** Cuts bytes that no symbol covers at each place that is pointed to, but not inside a string. */
function cutRun(bytes: Uint8Array, start: number, end: number, offsets: readonly number[]): Cut[] {
  const cuts: Cut[] = [];
  for (const offset of offsets) {
    if (offset <= start || offset >= end || bytes.subarray(start, offset).every(isPrintable)) {
      continue;
    }
    cuts.push({ start, end: offset });
    start = offset;
  }
  return [...cuts, { start, end }];
}

/** For each section, the sorted offsets that the object's own loaded sections point to. */
function findPointedTo(arch: Architecture, object: InputObject): Map<number, number[]> {
  const { symbols, file } = object;
  const found = new Map<number, number[]>();
  for (let index = 0; index < file.sectionCount; index++) {
    const header = file.readSection(index);
    const table = header.flags & SHF.ALLOC ? object.relocationsOf(header) : undefined;
    if (!table) continue;
    const view = file.contents(header);
    for (let i = 0; i < table.count; i++) {
      const [symbol, at] = [table.symbol(i), table.offset(i)];
      if (symbols.binding(symbol) !== STB.LOCAL) continue;
      const type = arch.relocations.get(table.type(i));
      const { field, base } = type?.readings?.[0] ?? {};
      let offset = symbols.value(symbol);
      if (type && field && symbols.type(symbol) === STT.SECTION) {
        offset += table.hasAddends ? table.addend(i) : storedAddend(type, field, view, at);
        const isOperand = base === "place" && header.flags & SHF.EXECINSTR;
        if (isOperand) offset += arch.scanner?.remainderAt(view.bytes, at) ?? 0;
      }
      append(found, symbols.section(symbol), offset);
    }
  }
  for (const offsets of found.values()) offsets.sort((a, b) => a - b);
  return found;
}
