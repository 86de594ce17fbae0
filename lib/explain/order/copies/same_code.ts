/**
 * Evidence from two copies that have the same instructions around other constants, offsets, strings
 * or callees. Inlining and optimization change the instructions, so they cannot explain that.
 */
import { hex } from "../../../binary/bytes.ts";
import { neighboursOf } from "../../../canonical/core/definition_digest.ts";
import type { Edge, Piece } from "../../../canonical/core/pieces.ts";
import { caughtTypes, contrast, type Copy, quote, stringAt } from "./copy.ts";
import { otherData } from "./data.ts";
import {
  isSameCode,
  otherConstant,
  otherLiteral,
  otherLoneConstant,
  otherOperator,
  type Step,
  stepsOf,
  surplus,
} from "./instructions.ts";
import { familyOf, isAssertion, isDestructor, isSupport } from "./library_names.ts";
import { isGuess } from "./virtual_calls.ts";
import { inlinedWrappers } from "./wrappers.ts";

/** Whether two strings are one header's `__FILE__`, by two include paths. */
export function isSameFile(first: string, second: string): boolean {
  const name = (path: string) => /[^/\\\s]+\.(h|hh|hpp|hxx|inc|inl|ipp|tcc)$/.exec(path)?.[0];
  return name(first) !== undefined && name(first) === name(second);
}

class SameCodeSearch {
  readonly #seen = new Set<Piece>();
  readonly #queue: [Copy, Copy][] = [];

  run(a: Copy, b: Copy): string | undefined {
    this.#queue.push([a, b]);
    for (const [x, y] of this.#queue) {
      const evidence = this.#compare(x, y);
      const helper = x === a ? undefined : x.piece.symbol?.name;
      if (evidence) return helper ? `in ${helper}, which it uses, ${evidence}` : evidence;
    }
    return undefined;
  }

  #compare(a: Copy, b: Copy): string | undefined {
    const [first, second] = [stepsOf(a), stepsOf(b)];
    const [uses, others] = [a.object.pieces.uses(a.piece), b.object.pieces.uses(b.piece)];
    this.#followNamesakes(a, uses, b, others);
    const guesses = (copy: Copy, edges: Edge[]) =>
      edges.filter((edge) => isGuess(edge, copy))
        .map(({ symbol, piece }) => symbol ?? piece?.symbol?.name).join();
    if (guesses(a, uses) !== guesses(b, others)) return undefined;
    if (!isSameCode(first, second)) {
      const isAlike = `${
        uses.map(({ symbol }) => symbol)
      }` === `${others.map(({ symbol }) => symbol)}`;
      return otherLoneConstant(a, first, b, second) ??
        (isAlike ? otherOperator(a, first, b, second) : undefined);
    }
    const [caught, otherCaught] = [caughtTypes(a).join(", "), caughtTypes(b).join(", ")];
    if (caught !== otherCaught) {
      return `the same code catches ${contrast(a, caught || "all", b, otherCaught || "all")}`;
    }
    const inlined = inlinedWrappers({ copy: a, steps: first, uses }, {
      copy: b,
      steps: second,
      uses: others,
    });
    const [x, y] = [uses, others].map((all) => all.filter((_, at) => !inlined.calls.has(at)));
    const own = (steps: Step[]) => steps.filter((_, at) => !inlined.steps.has(at));
    return (x!.length === y!.length ? this.#otherTarget(a, x!, b, y!) : undefined) ??
      otherConstant(a, own(first), b, own(second)) ?? otherLiteral(a, b);
  }

  /** Static functions of one name come from one header, whatever the code that calls them. */
  #followNamesakes(a: Copy, uses: Edge[], b: Copy, others: Edge[]): void {
    const byName = new Map(others.map(({ piece }) => [piece?.symbol?.name, piece]));
    for (const { piece } of uses) {
      const name = piece?.symbol?.name;
      const other = name !== undefined && !name.includes(".") && byName.get(name);
      if (other && piece!.section.isCode) this.#follow(a, piece!, b, other);
    }
  }

  #follow(a: Copy, first: Piece, b: Copy, second: Piece): void {
    if (first === a.piece || this.#seen.has(first)) return;
    this.#seen.add(first);
    this.#queue.push([{ ...a, piece: first }, { ...b, piece: second }]);
  }

  #otherTarget(a: Copy, uses: Edge[], b: Copy, others: Edge[]): string | undefined {
    const nameOf = ({ symbol, addend, use }: Edge) =>
      symbol === undefined
        ? ""
        : familyOf(symbol) + (use !== "call" && addend ? `+${hex(addend)}` : "");
    const odd = new Set(surplus(uses, others, nameOf));
    const asserts = uses.some(({ symbol = "" }) => isAssertion(familyOf(symbol)));
    for (const [i, x] of uses.entries()) {
      const y = others[i]!;
      if (x.symbol !== undefined && y.symbol !== undefined) {
        const isCall = x.use === "call";
        // Where it sees that a destructor only calls that of its base, clang calls the base's.
        const isAlias = [x, y].every(({ symbol }) => isDestructor(symbol!)) ||
          (isCall && [x, y].every(({ symbol }) => isSupport(symbol!) && symbol!.startsWith("_")));
        // A destructor that has its base's in line stores only the base's vtable.
        const isOverwritten = isDestructor(a.piece.symbol?.name ?? "") &&
          [x, y].every(({ symbol }) => symbol!.startsWith("_ZTV"));
        if (nameOf(x) === nameOf(y) || isAlias || isOverwritten || (!isCall && !odd.has(x))) {
          continue;
        }
        const [first, second] = isCall ? [x.symbol, y.symbol] : [nameOf(x), nameOf(y)];
        return `the same code ${isCall ? "calls" : "uses"} ${contrast(a, first, b, second)}`;
      }
      if (!x.piece || !y.piece) continue;
      if (x.piece.section.isCode) this.#follow(a, x.piece, b, y.piece);
      else {
        const evidence = otherLocalData(a, x, b, y, asserts);
        const isSwapped = () =>
          x.use === "read" && others.some((z) => z.piece && !otherLocalData(a, x, b, z, asserts)) &&
          uses.some((z) => z.piece && !otherLocalData(a, z, b, y, asserts));
        if (evidence && !isSwapped()) return evidence;
      }
    }
    return undefined;
  }
}

function otherLocalData(a: Copy, x: Edge, b: Copy, y: Edge, asserts: boolean): string | undefined {
  const [first, second] = [stringAt(x), stringAt(y)];
  if (first !== undefined && second !== undefined && !x.piece!.symbol) {
    if (asserts && isSameFile(first, second)) return undefined;
    if (first !== second) {
      return `the same code uses ${contrast(a, quote(first), b, quote(second))}`;
    }
    if (first.length > 2) return undefined;
  }
  if (x.piece!.section.isWritable && !x.piece!.symbol) return undefined;
  const neighbours = neighboursOf(b.object.pieces, y);
  const pairs = [[x.piece!, y.piece!]].concat(
    neighboursOf(a.object.pieces, x).flatMap((piece) =>
      neighbours.filter(({ symbol }) => symbol?.name === piece.symbol?.name)
        .map((other) => [piece, other])
    ),
  );
  // An address outside a table lands in whatever the file has before it.
  const isAstray = pairs.length > 1 &&
    x.piece!.symbol?.name !== y.piece!.symbol?.name;
  for (const [piece, other] of pairs.slice(Number(isAstray))) {
    const name = piece!.symbol?.name;
    if (piece !== x.piece && name?.includes(".")) continue;
    const difference = otherData({ ...a, piece: piece! }, { ...b, piece: other! });
    if (difference) return `the same code uses ${name ?? "a constant"}, which ${difference}`;
  }
  return undefined;
}

/** What differs in two copies of a function, or in helpers of theirs, that have the same code. */
export function sameCodeEvidence(a: Copy, b: Copy): string | undefined {
  return new SameCodeSearch().run(a, b);
}
