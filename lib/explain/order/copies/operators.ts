/** Tells two instructions that apply different operators to the same operands. */

/** Each pattern splits an instruction's hex into what precedes the operator, the operator and the rest. */
const OPERATORS: readonly RegExp[] = [
  // x86: add, or, and, sub and xor; conditional jumps, moves and flags; scalar arithmetic.
  /^(4.|)([02][139b]|3[13])((?!c0$|c9$|d2$|db$|f6$|ff$)..(?:..)*)$/,
  /^()(7.)(00)$/,
  /^((?:4.)?0f)([489].)(..(?:..)*)$/,
  /^(f[23](?:4.)?0f)(5[89cdef])(..(?:..)*)$/,
  // Extension of a byte, or of two, with zeros or with its sign.
  /^((?:4.)?0f)(b[6e])(..(?:..)*)$/,
  /^((?:4.)?0f)(b[7f])(..(?:..)*)$/,
];

/** AArch64: the instructions, and the bits that hold their operator or condition. */
const FIXED_WIDTH: readonly [mask: number, match: number, operator: number][] = [
  [0x1f000000, 0x0b000000, 0x40000000], // add, sub
  [0xff000010, 0x54000000, 0x0000000f], // b.cond
  [0x1fe00000, 0x1a800000, 0x0000f000], // csel, cset
];

/** Whether two shapes of `CodeInstruction` differ in their operator or condition alone. */
export function hasOtherOperator(first: string, second: string): boolean {
  if (first === second || first.length !== second.length) return false;
  const isX86 = OPERATORS.some((pattern) => {
    const [x, y] = [pattern.exec(first), pattern.exec(second)];
    // Bit 1 of an arithmetic opcode only says which operand is the destination.
    return x && y && x[1] === y[1] && x[3] === y[3] &&
      (pattern !== OPERATORS[0] || (parseInt(x[2]!, 16) ^ parseInt(y[2]!, 16)) > 2);
  });
  if (isX86 || first.length !== 8) return isX86;
  const word = (shape: string) => new DataView(Uint8Array.fromHex(shape).buffer).getInt32(0, true);
  const [x, y] = [word(first), word(second)];
  return FIXED_WIDTH.some(([mask, match, operator]) =>
    (x & mask) === (match | 0) && ((x ^ y) & ~operator) === 0
  );
}
