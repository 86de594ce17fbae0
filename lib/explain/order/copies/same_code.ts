/**
 * Evidence from two copies that have the same instructions around other constants, offsets, strings
 * or callees. Inlining and optimization change the instructions, so they cannot explain that.
 */
import { hex } from "../../../binary/bytes.ts";
import { neighboursOf } from "../../../canonical/core/definition_digest.ts";
import type { CodeInstruction } from "../../../canonical/core/object_file.ts";
import { type Edge, fieldsOf, type Piece } from "../../../canonical/core/pieces.ts";
import { caughtTypes, contrast, type Copy, firstOtherBytes, quote, stringAt } from "./copy.ts";
import { otherData } from "./data.ts";
import { familyOf, isAssertion, isDestructor, isSupport } from "./library_names.ts";

/** No-ops and landing pads: of x86, then of AArch64, Thumb and RISC-V. */
const FILLER = /^((66)?90|(66|2e)*0f1f.*|f30f1ef[ab]|1f2003d5|5f2403d5|00bf|c046|0100)$/;

/** Instructions that stand for a constant 0: x86's `xor` or `test` of one register, AArch64's move of `wzr`. */
const IMPLIED_ZERO = /^((4[58d])?(31|33|84|85)(c0|c9|d2|db|e4|ed|f6|ff)|[ef].031f[2a]a)$/;

/** So many instructions may change their encoding to fit another constant. */
const MOST_RECODED = 4;

interface Step {
  offset: number;
  shape: string;
  constants: { kind: string; value: number }[];
  isBranch: boolean;
  usesStack: boolean;
}

/** The instructions of a function, without fillers and without the operands that the linker fills. */
export function stepsOf({ object, piece }: Copy): Step[] {
  const code = object.pieces.functionOf(piece);
  const isOutward = new Set(code?.references.map(({ offset }) => offset));
  const isLinked = isOutward.union(new Set(fieldsOf(piece).map(({ offset }) => offset)));
  const step = ({ offset, size, shape, operands }: CodeInstruction): Step => {
    let constants = operands.filter(({ kind }) => kind === "immediate" || kind === "displacement");
    let isBranch = operands.some(({ kind }) => kind === "distance");
    for (let at = offset; at < offset + size; at++) {
      if (!isLinked.has(at)) continue;
      isBranch &&= !isOutward.has(at);
      // An x86 instruction may hold an immediate after its address.
      const hasMore = at > offset && at + 4 < offset + size;
      constants = hasMore ? constants.filter(({ kind }) => kind === "immediate").slice(-1) : [];
    }
    const usesStack = operands.some(({ kind }) => kind === "stack");
    return { offset: offset - piece.start, shape, constants, isBranch, usesStack };
  };
  return (code?.instructions() ?? []).filter(({ shape }) => !FILLER.test(shape)).map(step);
}

/** Whether two instructions are one, encoded in two ways because their constants differ. */
function isRecoded(x: Step, y: Step): boolean {
  if (x.constants.length > 0 && y.constants.length > 0) {
    return x.constants.some(({ value }, i) =>
      Math.abs(value) !== Math.abs(y.constants[i]?.value ?? value)
    );
  }
  const [plain, other] = x.constants.length === 0 ? [x, y] : [y, x];
  return other.constants.some(({ kind, value }) =>
    value !== 0 && (kind === "displacement" ? !plain.usesStack : IMPLIED_ZERO.test(plain.shape))
  );
}

function isSameCode(first: readonly Step[], second: readonly Step[]): boolean {
  if (first.length !== second.length || first.length === 0) return false;
  const recoded = first.flatMap((x, i) => x.shape === second[i]!.shape ? [] : [[x, second[i]!]]);
  return recoded.length <= MOST_RECODED && recoded.every(([x, y]) => isRecoded(x!, y!));
}

/** The items of `list` that `other` lacks, counting repeats. A compiler may swap two instructions. */
function surplus<T>(list: readonly T[], other: readonly T[], key: (item: T) => unknown): T[] {
  const left = Map.groupBy(other, key);
  return list.filter((item) => left.get(key(item))?.pop() === undefined);
}

function otherConstant(a: Copy, first: Step[], b: Copy, second: Step[]): string | undefined {
  const values = ({ constants }: Step) => constants.map(({ value }) => value).join(", ") || "0";
  const isOdd = new Set([...surplus(first, second, values), ...surplus(second, first, values)]);
  const at = first.findIndex((x, i) =>
    values(x) !== values(second[i]!) && (isOdd.has(x) || isOdd.has(second[i]!))
  );
  if (at < 0) return undefined;
  const [x, y] = [first[at]!, second[at]!];
  const isOffset = [...x.constants, ...y.constants].every(({ kind }) => kind === "displacement");
  return `the same code has at +${hex(x.offset)} the ${isOffset ? "offset" : "constant"} ${
    contrast(a, values(x), b, values(y))
  }`;
}

/** The words between and after the instructions of a function, where ARM keeps its constants. */
function literalsOf({ object, piece }: Copy): Uint8Array {
  const { section, start } = piece;
  const code = object.pieces.functionOf(piece)!;
  const isLiteral = new Uint8Array(code.end - start).fill(1);
  for (const { offset, size } of [...code.instructions(), ...fieldsOf(piece)]) {
    isLiteral.fill(0, offset - start, offset - start + size);
  }
  return section.bytes().subarray(start, code.end).filter((_, at) => isLiteral[at]);
}

function otherLiteral(a: Copy, b: Copy): string | undefined {
  const [x, y] = [literalsOf(a), literalsOf(b)];
  const found = x.length === y.length ? firstOtherBytes(x, y) : undefined;
  return found && `the same code loads the bytes ${contrast(a, found[1], b, found[2])}`;
}

/** The one constant of a function that has no branch and refers to nothing. */
function onlyConstant({ object, piece }: Copy, steps: readonly Step[]): Step | undefined {
  if (object.pieces.uses(piece).length > 0 || steps.some((step) => step.isBranch)) return undefined;
  const found = steps.filter(({ constants, shape }) =>
    constants.length > 0 || (steps.length === 2 && IMPLIED_ZERO.test(shape))
  );
  return found.length === 1 && !found[0]!.usesStack ? found[0] : undefined;
}

/** Whether a function does no more than return a constant, at any level of optimization. */
export function returnsConstant(copy: Copy): boolean {
  const step = onlyConstant(copy, stepsOf(copy));
  return step?.constants.every(({ kind }) => kind === "immediate") ?? false;
}

/** A function of one instruction, against a copy that has a stack frame around that instruction. */
function otherLoneConstant(a: Copy, first: Step[], b: Copy, second: Step[]): string | undefined {
  if (Math.min(first.length, second.length) !== 2) return undefined;
  const [x, y] = [onlyConstant(a, first), onlyConstant(b, second)];
  const isZero = (step: Step) => IMPLIED_ZERO.test(step.shape);
  if (!x || !y || (x.shape !== y.shape && !isZero(x) && !isZero(y))) return undefined;
  return otherConstant(a, [x], b, [y]);
}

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
    if (!isSameCode(first, second)) return otherLoneConstant(a, first, b, second);
    const [caught, otherCaught] = [caughtTypes(a).join(", "), caughtTypes(b).join(", ")];
    if (caught !== otherCaught) {
      return `the same code catches ${contrast(a, caught || "all", b, otherCaught || "all")}`;
    }
    return (uses.length === others.length ? this.#otherTarget(a, uses, b, others) : undefined) ??
      otherConstant(a, first, b, second) ?? otherLiteral(a, b);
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
        if (nameOf(x) === nameOf(y) || isAlias || (!isCall && !odd.has(x))) continue;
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
