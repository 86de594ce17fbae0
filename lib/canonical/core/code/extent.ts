/** Where functions and variables begin and end, by the symbols of their section. */
import { cached } from "../../maps.ts";
import type { ObjectSection, ObjectSymbol } from "../object_file.ts";
import { firstFrom } from "./code_section.ts";

export interface Extent {
  offset: number;
  end: number;
  symbol?: ObjectSymbol;
}

/** Mapping symbols, and the assembler's own labels, which RISC-V objects keep. */
const LABEL = /^(\$[adtx]|\.L)/;
const extents = new WeakMap<ObjectSection, Extent[]>();

const rank = ({ size, binding }: ObjectSymbol) => 2 * size + (binding === "local" ? 0 : 1);

/** The parts of a section that have a symbol, in order. One without a size ends at the next. */
export function extentsOf(section: ObjectSection): readonly Extent[] {
  return cached(extents, section, () => {
    const symbols = section.symbols().filter(({ name, size }) => size > 0 || !LABEL.test(name))
      .sort((a, b) => a.offset - b.offset || rank(b) - rank(a));
    const found: Extent[] = [];
    for (const symbol of symbols) {
      const { offset, size } = symbol;
      const last = found.at(-1);
      if (offset >= section.size || offset === last?.offset) continue;
      const end = size > 0 ? Math.min(offset + size, section.size) : section.size;
      if (last?.symbol?.size === 0) last.end = offset;
      if (!last || offset >= last.end) found.push({ offset, end, symbol });
      else if (size > 0) last.end = Math.max(last.end, end);
    }
    return found;
  });
}

/** The extent that holds `offset`. Where symbols were stripped, it is all up to the next one. */
export function extentAt(section: ObjectSection, offset: number): Extent {
  const all = extentsOf(section);
  const next = firstFrom(all, offset + 1);
  const last = all[next - 1];
  return last && offset < last.end ? last : { offset, end: all[next]?.offset ?? section.size };
}
