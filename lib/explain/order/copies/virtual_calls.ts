/**
 * A compiler that can guess the target of a virtual call compares the pointer with its guess, and has
 * that function in line. Each file guesses among the classes that it sees.
 */
import type { Edge, Piece } from "../../../canonical/core/pieces.ts";
import type { Copy } from "./copy.ts";

const listedByObject = new WeakMap<Copy["object"], Set<string | Piece | undefined>>();

function listedInVtables({ pieces }: Copy["object"]): Set<string | Piece | undefined> {
  const vtables = pieces.file.sections().flatMap((section) =>
    section.isCode ? [] : section.symbols().filter(({ name }) => name.startsWith("_ZTV"))
  );
  const edges = vtables.flatMap(({ section, offset }) =>
    pieces.relocations(pieces.at(section, offset))
  );
  return new Set(edges.map(({ symbol, piece }) => symbol ?? piece));
}

/** Whether a vtable in the object of `copy` lists this symbol or piece. */
export function isVirtual({ symbol, piece }: Pick<Edge, "symbol" | "piece">, copy: Copy): boolean {
  return listedByObject.getOrInsertComputed(copy.object, listedInVtables).has(symbol ?? piece);
}

/** Whether `edge` of `copy` takes the address of a function that it guesses a virtual call to reach. */
export function isGuess(edge: Edge, copy: Copy): boolean {
  const isFunction = edge.piece?.section.isCode ?? /^_Z(N|Th)/.test(edge.symbol ?? "");
  return edge.use === "address" && isFunction && isVirtual(edge, copy) &&
    (copy.object.pieces.functionOf(copy.piece)?.indirectCalls.length ?? 0) > 0;
}
