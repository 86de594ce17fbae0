/**
 * An input object as a graph. A piece is one function, variable, constant or unwind record, and an
 * edge is a reference from a piece to a global symbol or to another piece of the same object.
 */
import { copyOf } from "../../binary/bytes.ts";
import { lazy } from "../../binary/read.ts";
import { lastAtMost } from "../../binary/sorted.ts";
import { append, cached } from "../maps.ts";
import type {
  CodeReference,
  ObjectField,
  ObjectFile,
  ObjectFunction,
  ObjectSection,
  ObjectSymbol,
} from "./object_file.ts";

export interface Piece {
  section: ObjectSection;
  start: number;
  end: number;
  /** A global one, where the piece has several. */
  symbol?: ObjectSymbol;
}

/** It has either `symbol` or `piece`, unless its target is a plain number. */
export interface Edge {
  /** From the start of the piece that holds it. */
  offset: number;
  type: string;
  symbol?: string;
  piece?: Piece;
  /** From the start of the target. */
  addend: number;
  use?: CodeReference["use"];
}

const LABEL = /^(\$|\.L|$)/;
const WHOLE_BYTES = /X86_64|386|AMD64|_ARM_(ABS|REL)32/;
const JUMP_TABLE_ENTRY = /_(PC|REL|PREL)32$/;

/** The length of the text at `start`, if a NUL ends it. */
function textLength(bytes: Uint8Array, start: number): number | undefined {
  let end = start;
  while (bytes[end]! >= 0x20 || bytes[end] === 0x09 || bytes[end] === 0x0a) end++;
  return bytes[end] === 0 ? end - start : undefined;
}

/** The string that `piece` is, if it looks like one. */
export function textOf({ section, start, end }: Piece): string | undefined {
  const { merged } = section;
  if (section.isCode || (merged && !merged.isStrings)) return undefined;
  const bytes = section.bytes().subarray(start, end);
  if (merged) return new TextDecoder().decode(bytes).replaceAll("\0", "");
  const length = textLength(bytes, 0);
  if (!length || (length < 3 && bytes.subarray(length).some(Boolean))) return undefined;
  const text = new TextDecoder().decode(bytes.subarray(0, length));
  return text.includes("\ufffd") || fieldsOf({ section, start, end }).length > 0 ? undefined : text;
}

/** The fields that lie in `piece`. */
export function fieldsOf({ section, start, end }: Piece): readonly ObjectField[] {
  const fields = section.fields();
  const before = (limit: number) => lastAtMost(fields, limit - 1, ({ offset }) => offset) + 1;
  return fields.slice(before(start), before(end));
}

/** How far past its case `field` seems to point, if it is an entry that counts from the `start` of a table. */
export function jumpTableShift({ local, type, offset }: ObjectField, start: number): number {
  const isEntry = local?.section.isCode && JUMP_TABLE_ENTRY.test(type);
  return isEntry ? offset - start + (type.startsWith("IMAGE") ? 4 : 0) : 0;
}

/** A copy of the bytes of `piece` with its fields zeroed. Empty for zero-filled memory. */
export function bytesOf(piece: Piece): Uint8Array {
  const { section, start, end } = piece;
  const bytes = copyOf(section.bytes().subarray(start, end));
  for (const { offset, size, type } of fieldsOf(piece)) {
    // A field inside an instruction shares its bytes with the opcode and the registers.
    if (!section.isCode || WHOLE_BYTES.test(type)) {
      bytes.fill(0, offset - start, offset - start + size);
    }
  }
  return bytes;
}

/** Whether `piece` is a variable that only its own file can name. */
export function isFileVariable({ section, symbol }: Piece): boolean {
  return section.isWritable && section.group === undefined && !section.isCode &&
    (symbol !== undefined || section.bytes().length === 0);
}

export class Pieces {
  /** By section and start. */
  readonly #pieces = new Map<ObjectSection, Map<number, Piece[]>>();
  readonly #named = new Map<ObjectSection, readonly ObjectSymbol[]>();
  readonly #unreferenced = new Map<ObjectSection, Set<ObjectSymbol>>();
  readonly globals = lazy(() => new Map(this.file.globals().map((each) => [each.name, each])));

  /** For each section, the sorted offsets that the object's own fields point to. */
  readonly #pointedTo = lazy(() => {
    const found = new Map<ObjectSection, number[]>();
    for (const section of this.file.sections()) {
      for (const { local } of section.fields()) {
        if (local && !local.section.isCode) append(found, local.section, local.offset);
      }
    }
    for (const offsets of found.values()) offsets.sort((a, b) => a - b);
    return found;
  });

  constructor(readonly file: ObjectFile) {}

  /** The piece that the global symbol `name` stands for. */
  defining(name: string): Piece | undefined {
    const symbol = this.globals().get(name);
    return symbol && this.at(symbol.section, symbol.offset);
  }

  /** The piece that holds `offset`, or the nearest one if that is outside the section. */
  at(section: ObjectSection, offset: number): Piece {
    const inside = Math.max(0, Math.min(offset, section.size - 1));
    return this.part(section, ...this.#extentAt(section, inside));
  }

  /** The same object for the same bounds. */
  part(section: ObjectSection, start: number, end: number): Piece {
    const alike = cached(cached(this.#pieces, section, () => new Map()), start, (): Piece[] => []);
    const known = alike.find((each: Piece) => each.end === end);
    if (known) return known;
    const symbol = this.#symbolBefore(section, start);
    alike.push({ section, start, end, symbol: symbol?.offset === start ? symbol : undefined });
    return alike.at(-1)!;
  }

  /** The functions and variables of `section`, one for each offset, in order. */
  symbolsIn(section: ObjectSection): readonly ObjectSymbol[] {
    return cached(this.#named, section, () => {
      const all = section.symbols();
      if (all.length === 1) return LABEL.test(all[0]!.name) ? [] : all;
      const byOffset = new Map<number, ObjectSymbol>();
      for (const symbol of all) {
        const known = byOffset.get(symbol.offset);
        const isBetter = !known || symbol.size > known.size ||
          (known.binding === "local" && symbol.size === known.size);
        if (isBetter && !LABEL.test(symbol.name)) byOffset.set(symbol.offset, symbol);
      }
      return [...byOffset.values()];
    });
  }

  /** The first place after `offset` that the object points to, or the end of the section. */
  nextTarget(section: ObjectSection, offset: number): number {
    const offsets = this.#pointedTo().get(section) ?? [];
    const next = offsets[lastAtMost(offsets, offset, (each) => each) + 1];
    return Math.min(next ?? section.size, section.size);
  }

  /** The first function or variable that starts after `offset`. */
  symbolAfter(section: ObjectSection, offset: number): ObjectSymbol | undefined {
    const symbols = this.symbolsIn(section);
    return symbols[lastAtMost(symbols, offset, (each) => each.offset) + 1];
  }

  /** The local symbols of `section` whose start no field points to. */
  unreferenced(section: ObjectSection): ReadonlySet<ObjectSymbol> {
    const isUnreferenced = ({ binding, offset }: ObjectSymbol) =>
      binding === "local" && this.nextTarget(section, offset - 1) !== offset;
    return cached(
      this.#unreferenced,
      section,
      () => new Set(this.symbolsIn(section).filter(isUnreferenced)),
    );
  }

  /** What the instructions of `piece` do, if it is code. */
  functionOf({ section, start }: Piece): ObjectFunction | undefined {
    return section.isCode ? section.functionAt(start) : undefined;
  }

  /** An edge for each field of `piece`. */
  relocations(piece: Piece): Edge[] {
    return fieldsOf(piece).map((field) =>
      this.#edge(piece, field, piece.section.isCode ? 0 : jumpTableShift(field, piece.start))
    );
  }

  /** What `piece` really uses. In code that includes what the assembler has resolved. */
  uses(piece: Piece): Edge[] {
    const code = this.functionOf(piece);
    if (!code) return this.relocations(piece);
    return code.references.map((each) => ({ ...this.#edge(piece, each, 0), use: each.use }));
  }

  #edge(from: Piece, reference: ObjectField | CodeReference, shift: number): Edge {
    const { type, symbol, local, addend } = reference;
    const offset = reference.offset - from.start;
    if (!local) return { offset, type, symbol, addend };
    const piece = this.at(local.section, local.offset - shift);
    const distance = addend + local.offset - shift - piece.start;
    const isShared = piece.symbol?.binding === "global" ||
      (piece.symbol?.binding === "weak" && piece.section.group !== undefined);
    return isShared && piece !== from
      ? { offset, type, symbol: piece.symbol!.name, addend: distance }
      : { offset, type, piece, addend: distance };
  }

  #symbolBefore(section: ObjectSection, offset: number): ObjectSymbol | undefined {
    const symbols = this.symbolsIn(section);
    return symbols[lastAtMost(symbols, offset, (each) => each.offset)];
  }

  #extentAt(section: ObjectSection, offset: number): [start: number, end: number] {
    const { merged, size } = section;
    if (merged) return [offset, mergedEnd(section.bytes(), offset, merged)];
    const symbols = this.symbolsIn(section);
    const index = lastAtMost(symbols, offset, (each) => each.offset);
    const [owner, next = size] = [symbols[index], symbols[index + 1]?.offset];
    if (section.group !== undefined && symbols.length === 1 && owner?.offset === 0) {
      return [0, size];
    }
    if (section.isCode) {
      const code = section.functionAt(offset);
      return code?.isComplete && !code.fallsThrough ? [code.start, code.end] : [0, size];
    }
    if (owner && offset < owner.offset + owner.size) {
      return [owner.offset, owner.offset + owner.size];
    }
    if (owner?.size === 0 && (owner.offset === offset || section.isWritable)) {
      return [owner.offset, next];
    }
    const afterText = offset + (textLength(section.bytes(), offset) ?? 0) + 1;
    return [offset, Math.min(next, Math.max(this.nextTarget(section, offset), afterText))];
  }
}

/** Where the constant at `offset` ends, or the string of characters of any width. */
function mergedEnd(
  bytes: Uint8Array,
  offset: number,
  { entrySize, isStrings }: NonNullable<ObjectSection["merged"]>,
): number {
  let end = offset - offset % entrySize + entrySize;
  while (isStrings && end < bytes.length && bytes.subarray(end - entrySize, end).some(Boolean)) {
    end += entrySize;
  }
  return end;
}
