/** Evidence from running two copies of a function that only computes a number. */
import {
  interpretX86,
  type Routine,
  type Target,
  X86_ARGUMENTS,
} from "../../../binary/arch/decoders/x86_interpreter.ts";
import { readBinary } from "../../../binary/mod.ts";
import { bytesOf, fieldsOf } from "../../../canonical/core/pieces.ts";
import { contrast, type Copy, copyIn } from "./copy.ts";

/** The types are not known, and 0 and 1 are valid for every integer and for `bool`. */
const ARGUMENTS = [0, 1].flatMap((usual) => [
  X86_ARGUMENTS.map(() => usual),
  ...X86_ARGUMENTS.map((odd) => X86_ARGUMENTS.map((each) => each === odd ? 1 - usual : usual)),
]);

/** The relocations whose target is plain, with what must be added to their addend. */
const BIAS: Readonly<Record<string, number>> = {
  R_X86_64_PC32: 4,
  R_X86_64_32: 0,
  R_X86_64_32S: 0,
};

/** The distance between the addresses that are made up for variables. */
const SPACING = 2 ** 20;

/** `variables` gets those that the run uses. One that this object defines may have been folded. */
function routineOf(
  { object, piece }: Copy,
  numbers: Map<string, number>,
  variables: Set<string>,
): Routine {
  const targetAt = (at: number): Target | undefined => {
    const field = fieldsOf(piece).find(({ offset }) => offset === piece.start + at);
    if (!field) return undefined;
    const { symbol, type, addend } = field;
    if (symbol === undefined) return {};
    const body = copyIn(object, symbol);
    if (body) {
      return body.piece.section.isCode ? { callee: routineOf(body, numbers, variables) } : {};
    }
    variables.add(symbol);
    const address = numbers.getOrInsert(symbol, numbers.size + 1) * SPACING;
    if (type.includes("GOTPCREL")) return { address, isSlot: true };
    // An immediate after the field moves the end of the instruction, which the addend makes up for.
    const isLast = object.pieces.functionOf(piece)?.instructions()
      .some(({ offset, size }) => offset + size === field.offset + 4);
    return type in BIAS && isLast ? { address: address + addend + BIAS[type]! } : {};
  };
  return { code: bytesOf(piece), targetAt };
}

/** Only the lowest byte is sure to be part of a result. */
export function otherResult(a: Copy, b: Copy): string | undefined {
  const [numbers, used, otherUsed] = [
    new Map<string, number>(),
    new Set<string>(),
    new Set<string>(),
  ];
  const [first, second] = [routineOf(a, numbers, used), routineOf(b, numbers, otherUsed)];
  for (const values of ARGUMENTS) {
    const [x, y] = [interpretX86(first, values), interpretX86(second, values)];
    if (x === undefined || y === undefined) return undefined;
    if (used.symmetricDifference(otherUsed).size > 0) return undefined;
    if (((x ^ y) & 0xff) === 0) continue;
    return readBinary(a.object.bytes).architecture === "x86-64"
      ? `for the same arguments and memory it returns ${contrast(a, `${x}`, b, `${y}`)}`
      : undefined;
  }
  return undefined;
}
