/** The effects of x86-64 and i386 instructions whose opcode has one byte. */
import type { ByteView } from "../../bytes.ts";
import {
  type Decode,
  type Instruction,
  type Processor,
  SECOND_TEMPORARY,
  span,
  TEMPORARY,
} from "./instruction.ts";
import { decodeEscaped, opcodes } from "./x86_escaped.ts";
import { X86Decoder } from "./x86_layout.ts";
import { AX, BP, BX, CX, DI, DX, SI, SP, X86Operands } from "./x86_operands.ts";

const [ADD, SUBTRACT_WITH_BORROW, SUBTRACT, XOR, COMPARE] = [0, 3, 5, 6, 7];
/** The opcodes from 0x40 up whose operands are bytes. */
const ON_BYTES = opcodes("80 82 84 86 88 8a a0 a2 a4 a6 aa ac ae c0 c6 d0 d2 f6 fe");
/** Those that touch nothing but flags and segment registers. */
const INERT = opcodes("98 9b 9e a8 a9 f5 f8-fd");
/** For the x87 opcodes 0xd9, 0xdb, 0xdd and 0xdf, a bit for each group that stores. */
const X87_STORES = [0b11001100, 0b10001110, 0b11001110, 0b11001110];

function withImmediate(x: X86Operands, operation: number): Instruction {
  const { instruction, immediate, rm } = x;
  if (operation === COMPARE) return x.read(), instruction;
  if (!x.memory && rm === SP) x.immediateIs("stack");
  if (x.memory || (operation !== ADD && operation !== SUBTRACT)) return x.modify();
  const constant = operation === ADD ? immediate.constant : -immediate.constant!;
  return instruction.set(rm, { base: rm, constant, field: immediate.field });
}

/** The eight operations of the opcodes below 0x40, each in six forms. */
function arithmetic(x: X86Operands, opcode: number): Instruction {
  const { instruction } = x;
  const operation = opcode >> 3;
  if (!(opcode & 1)) x.useBytes();
  if (opcode & 4) return withImmediate(x, operation);
  if (operation === COMPARE) return x.read(), instruction;
  if (x.memory && !(opcode & 2)) return x.modify([x.reg]);
  const [to, from] = opcode & 2 ? [x.reg, x.read()] : [x.rm, x.reg];
  if (to === from && [SUBTRACT_WITH_BORROW, SUBTRACT, XOR].includes(operation)) {
    return instruction.compute([to]);
  }
  if (operation !== ADD && operation !== SUBTRACT) return instruction.compute([to], [to, from]);
  return instruction.set(to, { base: to, index: from, isScaled: operation === SUBTRACT });
}

/** The opcodes that have a register in their low three bits. */
function withRegister(x: X86Operands, opcode: number): Instruction | undefined {
  const { instruction } = x;
  const register = opcode & 7 | x.rex << 3 & 8;
  switch (opcode & 0xf8) {
    case 0x40:
    case 0x48:
      return instruction.set(register, { base: register, constant: opcode & 8 ? -1 : 1 });
    case 0x50:
      return x.push(register);
    case 0x58:
      return x.pop(register);
    case 0x90:
      x.rm = register;
      return register === AX ? instruction.padding() : exchange(x);
    case 0xb0:
      return instruction.compute([x.rex ? register : register & 3]);
    case 0xb8:
      return instruction.set(register, x.immediate);
  }
}

function exchange(x: X86Operands): Instruction {
  x.instruction.set(SECOND_TEMPORARY, { base: x.read() });
  return x.write(x.reg).set(x.reg, { base: SECOND_TEMPORARY });
}

/** `movs`, `cmps`, `stos`, `lods` and `scas`, whose pointers stay inside their variables. */
function stringOperation({ instruction, size, layout }: X86Operands, opcode: number): Instruction {
  const operation = opcode & 0xfe;
  if (operation <= 0xa6 || operation === 0xac) instruction.load(undefined, { base: SI }, size);
  if (operation === 0xa6 || operation === 0xae) instruction.load(undefined, { base: DI }, size);
  if (operation === 0xa4) instruction.store(undefined, { base: DI }, size);
  if (operation === 0xaa) instruction.store(AX, { base: DI }, size);
  if (operation === 0xac) instruction.compute([AX]);
  return layout.prefix > 0x66 ? instruction.compute([CX]) : instruction;
}

/** 0xf6 and 0xf7: `test`, `not`, `neg`, and multiplication and division. */
function unary(x: X86Operands): Instruction {
  if (x.group === 2 || x.group === 3) return x.modify();
  const operand = x.read();
  if (x.group < 2) return x.instruction;
  const results = x.size === 1 ? [AX] : [AX, DX];
  return x.instruction.compute(results, [operand, ...x.group < 6 ? [AX] : results]);
}

/** 0xfe and 0xff: `inc`, `dec`, `call`, `jmp` and `push`. */
function indirect(x: X86Operands): Instruction | undefined {
  const { instruction, group, rm } = x;
  if (group < 2) {
    return x.memory ? x.modify() : instruction.set(rm, { base: rm, constant: group ? -1 : 1 });
  }
  if (group === 7) return undefined;
  x.size = x.wordSize;
  const base = x.read();
  return group === 6 ? x.push(base) : instruction.goes(group < 4 ? "call" : "jump", { base });
}

function move(x: X86Operands, opcode: number): Instruction | undefined {
  const { instruction, memory, immediate, reg } = x;
  switch (opcode) {
    case 0x63:
    case 0x8a:
    case 0x8b:
      if (memory) return instruction.load(reg, memory, x.size);
      return reg === x.rm && !x.layout.is64
        ? instruction.padding()
        : instruction.set(reg, { base: x.rm });
    case 0x88:
    case 0x89:
      return !memory && reg === x.rm && !x.layout.is64 ? instruction.padding() : x.write(reg);
    case 0x8c:
      return x.write();
    case 0x8e:
      return x.read(), instruction;
    case 0x8d:
      if (!memory) return undefined;
      instruction.isPadding = memory.base === reg && memory.index === undefined && !memory.constant;
      return instruction.set(reg, memory);
    case 0x8f:
      return x.pop(SECOND_TEMPORARY), x.write(SECOND_TEMPORARY);
    case 0xa0:
    case 0xa1:
      return x.immediateIs("displacement"), instruction.load(AX, immediate, x.size);
    case 0xa2:
    case 0xa3:
      return x.immediateIs("displacement"), instruction.store(AX, immediate, x.size);
    case 0xc6:
    case 0xc7:
      if (x.group === 7) {
        return (opcode & 1 ? x.branch("jump").conditionally() : instruction).needs("rtm");
      }
      return instruction.set(TEMPORARY, immediate), x.write(TEMPORARY);
    case 0x68:
    case 0x6a:
      return instruction.set(TEMPORARY, immediate), x.push(TEMPORARY);
    case 0x86:
    case 0x87:
      return exchange(x);
    case 0x9c:
      return x.push();
    case 0x9d:
      return x.pop();
    case 0xc9:
      return instruction.compute([SP, BP]);
  }
}

function control(x: X86Operands, opcode: number): Instruction | undefined {
  const { instruction } = x;
  if (opcode >> 4 === 7 || opcode >> 2 === 0x38) return x.branch("jump").conditionally();
  switch (opcode) {
    case 0xe8:
      return x.branch("call");
    case 0xe9:
    case 0xeb:
      return x.branch("jump");
    case 0xc2:
    case 0xc3:
    case 0xca:
    case 0xcb:
    case 0xcf:
      return instruction.goes("return");
    case 0xcc:
    case 0xf1:
    case 0xf4:
      return instruction.goes("trap");
    case 0xcd:
      return instruction.goes("system");
  }
}

function calculate(x: X86Operands, opcode: number): Instruction | undefined {
  const { instruction, memory } = x;
  if (opcode >> 2 === 0x20) return withImmediate(x, x.group);
  if (opcode >> 1 === 0x42) return x.read(), instruction;
  if (opcode >> 1 === 0x60 || opcode >> 2 === 0x34) return x.modify();
  if (opcode === 0x69 || opcode === 0x6b) return instruction.compute([x.reg], [x.read()]);
  if (opcode === 0x99) return instruction.compute([DX]);
  if (opcode === 0x9f) return instruction.compute([AX]);
  if (opcode >> 1 === 0x7b) return unary(x);
  if (opcode >> 1 === 0x7f) return indirect(x);
  if (opcode >= 0xa4 && opcode <= 0xaf) return stringOperation(x, opcode);
  if ((opcode & 0xf4) === 0xe4) {
    return instruction.compute([AX], [AX]).writesControl(opcode & 2 ? "out" : undefined);
  }
  if (opcode >> 3 !== 0x1b) return undefined;
  if (!memory) return opcode === 0xdf && x.group === 4 ? instruction.compute([AX]) : instruction;
  const isStore = opcode & 1 && X87_STORES[opcode >> 1 & 3]! >> x.group & 1;
  return isStore ? x.write() : instruction.load(undefined, memory, 4);
}

function decoder(code: ByteView, is64: boolean): Decode {
  const layout = new X86Decoder(code.bytes, is64);
  return (at) => {
    layout.decode(at);
    if (layout.end > code.length) return undefined;
    const x = new X86Operands(code, layout, at);
    if (x.escaped) return decodeEscaped(x, x.escaped);
    const { opcode } = layout;
    if (opcode < 0x40) return (opcode & 7) < 6 ? arithmetic(x, opcode) : undefined;
    if (INERT.has(opcode)) return x.instruction;
    if (ON_BYTES.has(opcode)) x.useBytes();
    return move(x, opcode) ?? withRegister(x, opcode) ?? control(x, opcode) ?? calculate(x, opcode);
  };
}

export const X86_64_PROCESSOR: Processor = {
  decoder: (code) => decoder(code, true),
  wordSize: 8,
  arguments: [DI, SI, DX, CX, 8, 9],
  results: [AX, DX],
  preserved: [BX, BP, ...span(12, 15)],
  systemArguments: [DI, SI, DX, 8, 9, 10],
  stackPointer: SP,
  framePointers: [BP],
};

export const WINDOWS_X86_64_PROCESSOR: Processor = {
  ...X86_64_PROCESSOR,
  arguments: [CX, DX, 8, 9],
  results: [AX],
  preserved: [SI, DI, ...X86_64_PROCESSOR.preserved],
};

export const I386_PROCESSOR: Processor = {
  decoder: (code) => decoder(code, false),
  wordSize: 4,
  arguments: [AX, DX, CX],
  hasStackArguments: true,
  results: [AX],
  preserved: [BX, BP, SI, DI],
  systemArguments: [BX, CX, DX, SI, DI, BP],
  stackPointer: SP,
  framePointers: [BP],
};
