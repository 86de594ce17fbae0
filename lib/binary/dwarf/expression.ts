/** DWARF expressions, split into operations. */
import { Cursor, FormatError, hex } from "../bytes.ts";
import type { Unit } from "./unit.ts";

/** One operand. `offset` is where it starts in the cursor's bytes. */
export type Operand =
  | { kind: "number" | "address" | "address-index" | "entry"; offset: number; value: number }
  | { kind: "expression"; operations: Operation[] };

export interface Operation {
  opcode: number;
  operands: Operand[];
}

/**
 * The operands of each opcode that has any. A digit is a number of that many bytes and `n` a LEB128
 * one; `a` an address and `x` its index; `b` a block and `e` an expression, after their length; `c` a
 * block after a byte of length; `t`, `T` and `r` an entry: of the unit as LEB128 or in 4 bytes, or of the section.
 */
const OPERANDS: Readonly<Record<string, readonly number[]>> = {
  a: [0x03],
  1: [0x08, 0x09, 0x15, 0x94, 0x95],
  2: [0x0a, 0x0b, 0x28, 0x2f],
  4: [0x0c, 0x0d],
  8: [0x0e, 0x0f],
  n: [
    0x10,
    0x11,
    0x23,
    0x90,
    0x91,
    0x93,
    ...Array.from({ length: 32 }, (_, register) => 0x70 + register),
  ],
  nn: [0x92, 0x9d],
  b: [0x9e],
  x: [0xa1, 0xa2],
  e: [0xa3, 0xf3],
  tc: [0xa4, 0xf4],
  nt: [0xa5, 0xf5],
  "1t": [0xa6, 0xf6],
  t: [0xa8, 0xa9, 0xf7, 0xf9],
  T: [0x99, 0xfa],
  r: [0x9a, 0xfd],
  rn: [0xa0, 0xf2],
};
const SHAPES = new Map(
  Object.entries(OPERANDS).flatMap(([shape, opcodes]) => opcodes.map((opcode) => [opcode, shape])),
);
const DEEPEST = 8;

function hasNoOperands(opcode: number): boolean {
  return (opcode < 0xa0 && opcode !== 0x98) || opcode === 0xe0 || opcode === 0xf0;
}

/** The operations of the `size` bytes at the cursor, which then stands behind them. */
export function readExpression(unit: Unit, cursor: Cursor, size: number, depth = 0): Operation[] {
  const start = cursor.skip(size);
  const inner = new Cursor(cursor.view.view(0, start + size), start);
  const operations: Operation[] = [];
  while (!inner.done) {
    const opcode = inner.u8();
    const shape = SHAPES.get(opcode) ?? (hasNoOperands(opcode) ? "" : undefined);
    if (shape === undefined || depth > DEEPEST) {
      throw new FormatError(
        `Cannot read operation ${hex(opcode)} at ${hex(start)} of ${cursor.view.label}`,
      );
    }
    operations.push({
      opcode,
      operands: [...shape].flatMap((letter) => readOperand(unit, inner, letter, depth)),
    });
  }
  return operations;
}

function readOperand(unit: Unit, cursor: Cursor, letter: string, depth: number): Operand[] {
  const { offset } = cursor;
  switch (letter) {
    case "a":
      return [{ kind: "address", offset, value: cursor.uint(unit.addressSize) }];
    case "x":
      return [{ kind: "address-index", offset, value: cursor.uleb() }];
    case "n":
      return [{ kind: "number", offset, value: cursor.sleb() }];
    case "e":
      return [{
        kind: "expression",
        operations: readExpression(unit, cursor, cursor.uleb(), depth + 1),
      }];
    case "b":
    case "c":
      return Array.from(
        cursor.bytes(letter === "b" ? cursor.uleb() : cursor.u8()),
        (value) => ({ kind: "number", offset, value }),
      );
    case "t":
    case "T": {
      const distance = letter === "t" ? cursor.uleb() : cursor.uint(4);
      return [
        distance === 0
          ? { kind: "number", offset, value: 0 }
          : { kind: "entry", offset, value: unit.offset + distance },
      ];
    }
    case "r":
      return [{ kind: "entry", offset, value: cursor.uint(unit.offsetSize) }];
    default:
      return [{ kind: "number", offset, value: cursor.uint(Number(letter)) }];
  }
}
