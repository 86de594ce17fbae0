/** Compares the instructions of two copies of a function. */
import { hex } from "../../../binary/bytes.ts";
import type { CodeInstruction } from "../../../canonical/core/object_file.ts";
import { bytesOf, fieldsOf } from "../../../canonical/core/pieces.ts";
import { contrast, type Copy, firstOtherBytes } from "./copy.ts";
import { hasOtherOperator } from "./operators.ts";

/** No-ops and landing pads: of x86, then of AArch64, Thumb and RISC-V. */
const FILLER = /^((66)?90|(66|2e)*0f1f.*|f30f1ef[ab]|1f2003d5|5f2403d5|00bf|c046|0100)$/;

/** Instructions that stand for a constant 0: x86's `xor` or `test` of one register, AArch64's move of `wzr`. */
const IMPLIED_ZERO = /^((4[58d])?(31|33|84|85)(c0|c9|d2|db|e4|ed|f6|ff)|[ef].031f[2a]a)$/;

/** So many instructions may change their encoding to fit another constant. */
const MOST_RECODED = 4;

export interface Step {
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

export function isSameCode(first: readonly Step[], second: readonly Step[]): boolean {
  if (first.length !== second.length || first.length === 0) return false;
  const recoded = first.flatMap((x, i) => x.shape === second[i]!.shape ? [] : [[x, second[i]!]]);
  return recoded.length <= MOST_RECODED && recoded.every(([x, y]) => isRecoded(x!, y!));
}

/** The items of `list` that `other` lacks, counting repeats. A compiler may swap two instructions. */
export function surplus<T>(
  list: readonly T[],
  other: readonly T[],
  key: (item: T) => unknown,
): T[] {
  const left = Map.groupBy(other, key);
  return list.filter((item) => left.get(key(item))?.pop() === undefined);
}

export function otherConstant(a: Copy, first: Step[], b: Copy, second: Step[]): string | undefined {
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

/** Code that differs in one operator or condition, and in nothing else that could make up for it. */
export function otherOperator(a: Copy, first: Step[], b: Copy, second: Step[]): string | undefined {
  if (first.length !== second.length) return undefined;
  const [x, y] = [bytesOf(a.piece), bytesOf(b.piece)];
  const [step, ...more] = first.filter(({ shape }, i) => shape !== second[i]!.shape);
  if (!step || more.length > 0 || x.length !== y.length) return undefined;
  const { offset, shape } = step;
  const other = second[first.indexOf(step)]!;
  const isOutside = (at: number) => at < offset || at >= offset + shape.length / 2;
  if (x.some((byte, at) => byte !== y[at] && isOutside(at))) return undefined;
  if (!hasOtherOperator(shape, other.shape) || otherConstant(a, [step], b, [other])) {
    return undefined;
  }
  return `the same code has at +${hex(offset)} another operator or condition: ${
    contrast(a, shape, b, other.shape)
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

export function otherLiteral(a: Copy, b: Copy): string | undefined {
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
export function otherLoneConstant(
  a: Copy,
  first: Step[],
  b: Copy,
  second: Step[],
): string | undefined {
  if (Math.min(first.length, second.length) !== 2) return undefined;
  const [x, y] = [onlyConstant(a, first), onlyConstant(b, second)];
  const isZero = (step: Step) => IMPLIED_ZERO.test(step.shape);
  if (!x || !y || (x.shape !== y.shape && !isZero(x) && !isZero(y))) return undefined;
  return otherConstant(a, [x], b, [y]);
}
