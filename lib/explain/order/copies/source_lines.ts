/** Evidence from debug information: copies that were compiled from other lines. */
import { formatSourceLine, type FunctionSource } from "../../../binary/dwarf/mod.ts";
import { functionSourceAt } from "../../../canonical/core/definitions.ts";
import { contrast, type Copy } from "./copy.ts";

/** Thunks, TLS wrappers and the like have no line of their own, so compilers give them any. */
const COMPILER_MADE = /^(_ZT|__)/;

function sourceOf({ object, piece }: Copy): FunctionSource | undefined {
  const { section, start } = piece;
  return section.isCode ? functionSourceAt(object.bytes, section.index, start) : undefined;
}

/** Paths are relative to each unit's own directory, so only their last parts can be compared. */
function placeOf({ declaration }: FunctionSource): string {
  return formatSourceLine(declaration)!.replace(/.*[/\\]/, "");
}

function isGcc({ producer }: FunctionSource): boolean {
  return producer?.startsWith("GNU ") ?? false;
}

/** Where the two copies are defined, if that is not one place. */
export function otherDeclarations(symbol: string, a: Copy, b: Copy): [string, string] | undefined {
  const [x, y] = COMPILER_MADE.test(symbol) ? [] : [sourceOf(a), sourceOf(b)];
  if (!x || !y || placeOf(x) === placeOf(y)) return undefined;
  // A compiler may give the line of an earlier declaration, or another line of a long one.
  const [first, second] = [x.lines(), y.lines()];
  const file = placeOf(x).replace(/\d+$/, "");
  const isOneBody = (first.first !== undefined && first.first === second.first) ||
    (isGcc(x) !== isGcc(y) && placeOf(y).startsWith(file) &&
      first.all.intersection(second.all).values().some((line) => line.startsWith(file)));
  return isOneBody
    ? undefined
    : [formatSourceLine(x.declaration)!, formatSourceLine(y.declaration)!];
}

/** Lines of one body that only one copy has code for, as under `#if`. */
export function otherLines(a: Copy, b: Copy): string | undefined {
  const [x, y] = [sourceOf(a), sourceOf(b)];
  // gcc lists its options after its name. With equal options, equal source gives the same lines.
  if (!x || !y || x.producer !== y.producer || x.hasInlined || y.hasInlined) return undefined;
  const [first, second] = [x.lines().all, y.lines().all];
  const [[onlyFirst], [onlySecond]] = [first.difference(second), second.difference(first)];
  if (onlyFirst && onlySecond) return `it has code for ${contrast(a, onlyFirst, b, onlySecond)}`;
  // What a compiler knows of a callee or a variable can make a line needless.
  const isAlone = [a, b].every(({ object, piece }) =>
    object.pieces.uses(piece).every((edge) => edge.piece && !edge.piece.section.isCode)
  );
  const line = onlyFirst ?? onlySecond;
  if (!line || !isAlone || !isGcc(x)) return undefined;
  return `only the copy in ${(onlyFirst ? a : b).object.input} has code for ${line}`;
}
