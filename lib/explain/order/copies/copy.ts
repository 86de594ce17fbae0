/** One copy of an inline function or variable, as its input object holds it. */
import type { OpenObject } from "../../../canonical/core/losing_definitions.ts";
import {
  bytesOf,
  type Edge,
  isFileVariable,
  type Piece,
  textOf,
} from "../../../canonical/core/pieces.ts";

export interface Copy {
  object: OpenObject;
  piece: Piece;
}

/** Finds the definition that the linker chose for a symbol. */
export type Resolver = (symbol: string) => (Copy & { isComdat: boolean }) | undefined;

const LONGEST_QUOTE = 48;
const SHOWN_BYTES = 8;

/** The copy that `object` holds of `symbol`. */
export function copyIn(object: OpenObject, symbol: string): Copy | undefined {
  const piece = object.pieces.defining(symbol);
  return piece && { object, piece };
}

/** A string as a report shows it. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}

/** Two values, each with the file that has it. */
export function contrast(a: Copy, first: string, b: Copy, second: string): string {
  return `${first} in ${a.object.input}, but ${second} in ${b.object.input}`;
}

/** A function with the parts that the compiler split off it, such as `.cold`. */
export function partsOf(copy: Copy): Copy[] {
  const { object, piece: root } = copy;
  const parts = new Set([root]);
  for (const part of parts) {
    for (const { piece } of object.pieces.uses(part)) {
      if (piece?.section.isCode && /\.cold(\.\d+)?$|^$/.test(piece.symbol?.name ?? "")) {
        parts.add(piece);
      }
    }
  }
  return Array.from(parts, (piece) => ({ object, piece }));
}

/** The types that the exception table of a function names, by their `_ZTI` symbols. */
export function caughtTypes({ object: { pieces, attachments }, piece }: Copy): string[] {
  const types: string[] = [];
  const tables = new Set(attachments.unwindRecords(piece).map((record) => record.piece));
  for (const table of tables) {
    for (const { symbol = "", piece: target } of pieces.relocations(table)) {
      if (target && !target.section.isCode) tables.add(target);
      const type = /_ZTI.*/.exec(symbol)?.[0];
      if (type) types.push(type);
    }
  }
  return types;
}

/** Where two runs of bytes first differ, and what each has there. The shorter goes on in zeros. */
export function firstOtherBytes(
  a: Uint8Array,
  b: Uint8Array,
): [number, string, string] | undefined {
  const length = Math.max(a.length, b.length);
  let at = 0;
  while (at < length && (a[at] ?? 0) === (b[at] ?? 0)) at++;
  if (at === length) return undefined;
  at -= at % 4;
  const shown = (bytes: Uint8Array) =>
    Array.from(
      { length: Math.min(SHOWN_BYTES, length - at) },
      (_, i) => (bytes[at + i] ?? 0).toString(16).padStart(2, "0"),
    ).join(" ");
  return [at, shown(a), shown(b)];
}

/** The bytes that surely belong to a constant. Where no size is recorded, others may follow it. */
export function sureBytes({ object, piece }: Copy): Uint8Array {
  const { section, start, end, symbol } = piece;
  const isExact = symbol?.size || section.merged || section.group !== undefined;
  const sure = isExact ? end : Math.min(end, object.pieces.nextTarget(section, start));
  return bytesOf({ section, start, end: sure });
}

const changedVariables = new WeakMap<OpenObject, Map<Piece, "write" | "address">>();

/** For each variable of the file that may change, whether by a store or through its address. */
function findChangedVariables({ pieces }: OpenObject): Map<Piece, "write" | "address"> {
  const changed = new Map<Piece, "write" | "address">();
  const note = ({ piece, use = "address" }: Edge) => {
    if (!piece || !isFileVariable(piece) || changed.get(piece) === "write") return;
    if (use === "write" || use === "address") changed.set(piece, use);
  };
  for (const section of pieces.file.sections()) {
    const parts = section.isCode
      ? pieces.symbolsIn(section).map(({ offset }) => pieces.at(section, offset))
      : [pieces.part(section, 0, section.size)];
    for (const part of new Set(parts)) pieces.uses(part).forEach(note);
  }
  return changed;
}

/** The counters and descriptors that coverage and the sanitizers give each file. */
const INSTRUMENTATION = /^(__gcov|__llvm|__prof|__sancov|__[a-z]+san|__unnamed_|\*?\.L)/;

/** Whether `piece` is a variable of one file whose value can change. */
export function isState({ object, piece }: Copy): boolean {
  const { symbol } = piece;
  if (!isFileVariable(piece) || !symbol || INSTRUMENTATION.test(symbol.name)) return false;
  const use = changedVariables.getOrInsertComputed(object, findChangedVariables).get(piece);
  // An empty tag object, such as a placeholder of `bind`, has one byte that nothing touches.
  return use === "write" || (use === "address" && symbol.size !== 1);
}

/** The string that an edge points to. An instruction that loads from there sees a number. */
export function stringAt({ piece, use, addend }: Edge): string | undefined {
  if (!piece || isFileVariable(piece)) return undefined;
  if (use === "read" && !piece.section.merged?.isStrings) return undefined;
  return textOf(piece)?.slice(piece.symbol ? Math.max(addend, 0) : 0);
}
