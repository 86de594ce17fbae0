/** Describes the input sections of a PE image to the search for atoms that are reached by position. */
import { SECTION } from "../../binary/pe/mod.ts";
import { fallThroughRun, openEndedFunction } from "../core/fall_through.ts";
import type { ObjectSection } from "../core/object_file.ts";
import type { OrderedRun } from "../core/ordered_runs.ts";
import type { PositionedAtom } from "../core/positional.ts";
import { cached } from "../maps.ts";
import type { Atoms } from "./atoms.ts";
import { type Chunk, familyOf } from "./chunk.ts";
import { type InputObject, isGlobal } from "./input_object.ts";
import { CoffObjectFile } from "./object_file.ts";
import { targetOf } from "./targets.ts";

export const CONSTRUCTORS = new Set(".ctors .ctor .dtors .dtor .CRT .init .fini".split(" "));
export const ORDINARY = new Set(
  ".text .data .rdata .bss .tls .xdata .gcc_except_table .eh_frame .gnu".split(" "),
);
/** GCC's version string, and the suffixes that compilers give to kinds of code. */
const COMPILER_NAMED = /^\.(rdata\$zzz|text[.$](mn|x|di|yd|startup|unlikely|hot|exit)(\..*)?)$/;

export function isCode({ origin }: Chunk): boolean {
  return ((origin?.section.header.characteristics ?? 0) & SECTION.EXECUTE) !== 0;
}

/** Whether the programmer chose the name. Under `-fdata-sections`, its suffix is a symbol's name. */
export function isCustom({ name, origin }: Chunk): boolean {
  const family = familyOf(name);
  if (!ORDINARY.has(family)) return true;
  if (!/^\.(text|r?data|bss)[.$]/.test(name) || COMPILER_NAMED.test(name)) return false;
  const suffix = name.slice(family.length + 1);
  return !origin?.section.isComdat && !suffix.startsWith(".L") &&
    !origin?.section.symbols.some((symbol) => symbol.name === suffix);
}

export class ChunkPositions {
  readonly #objects = new Map<InputObject, CoffObjectFile>();

  /** `chunks` are the loaded atoms, by address. */
  constructor(readonly atoms: Atoms, readonly chunks: readonly Chunk[]) {}

  readonly describe = (chunk: Chunk): PositionedAtom & { chunk: Chunk } => {
    const section = chunk.origin?.section;
    return {
      chunk,
      name: chunk.name,
      input: chunk.file,
      address: chunk.rva,
      isCode: isCode(chunk),
      isWritable: ((section?.header.characteristics ?? 0) & SECTION.WRITE) !== 0,
      isZeroFilled: section?.bytes.length === 0,
      hasStandardPrefix: ORDINARY.has(familyOf(chunk.name)),
      isCustom: this.#isCustom(chunk),
      isReferenced: () => this.atoms.referenced.has(chunk),
      visibility: () => section?.symbols.some(isGlobal) ? "global" : "local",
      isAddressTaken: () => this.#isAddressTaken(chunk),
    };
  };

  /** A compiler gives its functions unwind data, so only code without any is decoded. */
  *fallThroughs(): Generator<OrderedRun> {
    const { entries, referenced } = this.atoms;
    for (const [i, chunk] of this.chunks.entries()) {
      const section = chunk.origin?.section;
      if (!section || !isCode(chunk) || CONSTRUCTORS.has(familyOf(chunk.name))) continue;
      const isCompiled = section.isComdat ||
        section.object.sections.some(({ header }) => familyOf(header.name) === ".pdata");
      if (isCompiled && !this.#isCustom(chunk)) continue;
      if (!openEndedFunction(this.#sectionOf(chunk))) continue;
      const next = this.chunks[i + 1];
      const isSure = isCustom(chunk) || referenced.has(chunk);
      yield fallThroughRun(entries.get(chunk)!, next && entries.get(next), isSure);
    }
  }

  /** Under `-ffunction-sections`, a static function's section may have lost its symbol to `strip`. */
  #isCustom(chunk: Chunk): boolean {
    const isStripped = chunk.name.startsWith(".text$") && this.atoms.referenced.has(chunk) &&
      chunk.origin?.section.symbols.every(({ name }) => name === chunk.name);
    return !isStripped && isCustom(chunk);
  }

  #isAddressTaken(chunk: Chunk): boolean {
    return this.chunks.some((from) =>
      from !== chunk &&
      from.origin?.section.fields().some((field) =>
        targetOf(this.atoms.link, from, field).chunk === chunk &&
        (this.#sectionOf(from).functionAt(field.offset)?.references.some(({ offset, use }) =>
          offset === field.offset && use !== "call"
        ) ?? true)
      )
    );
  }

  #sectionOf({ origin }: Chunk): ObjectSection {
    const { section } = origin!;
    return cached(this.#objects, section.object, (object) => new CoffObjectFile(object))
      .section(section);
  }
}
