/** The effects of AArch64 instructions. */
import * as a64 from "../encodings/aarch64.ts";
import type { Field } from "../field.ts";
import {
  bits,
  Instruction,
  type Processor,
  SECOND_TEMPORARY,
  signedBits,
  span,
  type Sum,
  TEMPORARY,
  UNKNOWN,
} from "./instruction.ts";

/** Register 31 is the stack pointer as a base, and zero in most other places. */
const [FP, SP] = [29, 31];
const source = (word: number, low: number) => {
  const register = bits(word, low, 5);
  return register === SP ? UNKNOWN : register;
};
const destination = (word: number, low = 0) => {
  const register = bits(word, low, 5);
  return register === SP ? SECOND_TEMPORARY : register;
};

function relative(instruction: Instruction, field: Field, word: number): Sum {
  const [{ offset }, constant] = [instruction, field.decode(word)];
  instruction.operand("distance", constant, field.storedMask);
  return { pc: offset, constant, field: offset };
}

function withImmediate(instruction: Instruction, word: number): Instruction {
  const [to, base, field] = [destination(word), bits(word, 5, 5), instruction.offset];
  if (a64.isAdr(word)) return instruction.set(to, relative(instruction, a64.ADR, word));
  if (a64.isAdrp(word)) return relative(instruction, a64.ADRP, word), instruction.compute([to]);
  if (a64.isMove(word)) {
    instruction.operand("immediate", bits(word, 5, 16), 0xffff << 5);
    return instruction.set(to, { base: bits(word, 29, 2) === 3 ? to : undefined, field });
  }
  const form = bits(word, 23, 3);
  if (form !== 2) {
    instruction.operand("immediate", bits(word, 10, 13), 0x1fff << 10);
    const from = [source(word, 5), ...form === 7 ? [source(word, 16)] : []];
    if (form === 6 && bits(word, 29, 2) === 1) from.push(to); // BFM
    const isTest = form === 4 && bits(word, 29, 2) === 3;
    return instruction.compute([form <= 4 && !isTest ? word & 31 : to], from);
  }
  const amount = bits(word, 10, 12) << (word & 1 << 22 ? 12 : 0);
  const constant = word & 1 << 30 ? -amount : amount;
  instruction.operand(base === SP || base === FP ? "stack" : "immediate", constant, 0xfff << 10);
  return instruction.set(word & 1 << 29 ? to : word & 31, { base, constant, field });
}

function withRegisters(instruction: Instruction, word: number): Instruction {
  const [to, first, second] = [destination(word), source(word, 5), source(word, 16)];
  const form = bits(word, 21, 8);
  const isSubtraction = (word & 1 << 30) !== 0;
  if ((word & 0x7fe0ffe0) === 0x2a0003e0) return instruction.set(to, { base: second });
  if (form >> 3 === 0x0b) {
    if (to === SECOND_TEMPORARY && word & 1 << 29) return instruction; // CMP
    const isExtended = (form & 1) !== 0;
    const isScaled = isSubtraction || bits(word, 10, 6) !== (isExtended ? 0x18 : 0);
    const base = isExtended ? bits(word, 5, 5) : first;
    return instruction.set(isExtended ? word & 31 : to, { base, index: second, isScaled });
  }
  if (form === 0xd2) return instruction; // CCMP
  if (form === 0xd4 && !isSubtraction) return instruction.choose(to, [first, second]);
  if (form >> 3 === 0x1b && (form & 3) !== 2) { // MADD and its kin
    instruction.compute([TEMPORARY], [first, second]);
    return instruction.set(to, { base: source(word, 10), index: TEMPORARY, isScaled: true });
  }
  if (form !== 0xd6) return instruction.compute([to], [first, second]);
  if (isSubtraction) return instruction.compute([to], bits(word, 16, 5) ? [to, first] : [first]);
  return instruction.compute([to], [first, second]).needs(
    bits(word, 13, 3) === 2 ? "crc" : undefined,
  );
}

/** The system register of the condition flags, which compilers write on their own. */
const NZCV = 0x5a10;

function control(instruction: Instruction, word: number): Instruction | undefined {
  const field = a64.relativeField(word);
  if (field) {
    instruction.goes(a64.isCall(word) ? "call" : "jump", relative(instruction, field, word));
    return field === a64.BRANCH26 ? instruction : instruction.conditionally();
  }
  if (word >>> 24 === 0xd4) return instruction.goes(bits(word, 21, 3) ? "trap" : "system");
  if (word >>> 25 === 0x6b) {
    const form = bits(word, 21, 3);
    if (form > 1) return instruction.goes("return");
    return instruction.goes(form ? "call" : "jump", { base: source(word, 5) });
  }
  if (word >>> 24 !== 0xd5) return undefined;
  if (a64.isNop(word)) return instruction.padding();
  if (word & 1 << 21) return instruction.compute([destination(word)]); // MRS
  const isMsr = word & 1 << 20 && bits(word, 5, 15) !== NZCV;
  return instruction.compute([], [source(word, 0)]).writesControl(isMsr ? "msr" : undefined);
}

/** Transfers `registers` at `base`. Index mode 1 moves the base afterwards, and 3 before. */
function transfer(
  instruction: Instruction,
  isLoad: boolean,
  registers: (number | undefined)[],
  size: number,
  address: Sum,
  mode = 0,
): Instruction {
  const { base, constant = 0 } = address;
  if (mode === 3) instruction.set(base!, address);
  const start = mode & 1 ? { base } : address;
  const places = registers.map((register, i) =>
    [register, i ? { base, constant: (start.constant ?? 0) + size } : start] as const
  );
  if (registers[0] === base) places.reverse();
  for (const [register, place] of places) {
    instruction[isLoad ? "load" : "store"](register, place, size);
  }
  return mode === 1 ? instruction.set(base!, { base, constant }) : instruction;
}

function displaced(instruction: Instruction, base: number, constant: number, mask: number): Sum {
  instruction.operand(base === SP || base === FP ? "stack" : "displacement", constant, mask);
  return { base, constant, field: instruction.offset };
}

function exclusive(instruction: Instruction, word: number): Instruction {
  const address = { base: bits(word, 5, 5) };
  const [isPair, isOrdered] = [(word & 1 << 21) !== 0, (word & 1 << 23) !== 0];
  const size = 1 << (word >>> 30);
  if (isPair && (isOrdered || size < 4)) { // CAS and CASP
    if (!isOrdered) instruction.compute([], [(word & 30) + 1]);
    return instruction.store(source(word, 0), address, size)
      .load(destination(word, 16), address, size).needs("lse");
  }
  const isLoad = (word & 1 << 22) !== 0;
  const registers = (isPair ? [0, 10] : [0]).map((low) =>
    (isLoad ? destination : source)(word, low)
  );
  transfer(instruction, isLoad, registers, size, address);
  return isLoad || isOrdered ? instruction : instruction.compute([destination(word, 16)]);
}

function single(instruction: Instruction, word: number): Instruction | undefined {
  const [base, isVector, form] = [bits(word, 5, 5), word & 1 << 26, bits(word, 22, 2)];
  const size = isVector && form & 2 ? 16 : 1 << (word >>> 30);
  const isLoad = isVector ? (form & 1) === 1 : form > 0;
  const registers = [isVector ? undefined : (isLoad ? destination : source)(word, 0)];
  const [isUnsigned, mode] = [word & 1 << 24, bits(word, 10, 2)];
  const isIndexed = !isUnsigned && word & 1 << 21;
  if (isIndexed && mode === 0) {
    const isRelaxedLoad = bits(word, 12, 4) === 12; // LDAPR
    if (!isRelaxedLoad) instruction.store(source(word, 16), { base }, size);
    return instruction.load(destination(word), { base }, size).needs(
      isRelaxedLoad ? "rcpc" : "lse",
    );
  }
  if (isIndexed && mode !== 2) return undefined;
  if (!isVector && size === 8 && form === 2) return instruction; // PRFM
  if (isIndexed) {
    const address = { base, index: source(word, 16), isScaled: bits(word, 12, 4) !== 6 };
    return transfer(instruction, isLoad, registers, size, address);
  }
  const address = isUnsigned
    ? displaced(instruction, base, bits(word, 10, 12) * size, 0xfff << 10)
    : displaced(instruction, base, signedBits(word, 12, 9), 0x1ff << 12);
  return transfer(instruction, isLoad, registers, size, address, isUnsigned ? 0 : mode);
}

function loadOrStore(instruction: Instruction, word: number): Instruction | undefined {
  const [base, isVector, isLoad] = [bits(word, 5, 5), word & 1 << 26, (word & 1 << 22) !== 0];
  switch (bits(word, 28, 2)) {
    case 0: {
      if (!isVector) return exclusive(instruction, word);
      const count = [4, 0, 4, 0, 3, 0, 3, 1, 2, 0, 2][bits(word, 12, 4)] ?? 1;
      const size = word & 1 << 24 ? 8 : count * (word & 1 << 30 ? 16 : 8);
      transfer(instruction, isLoad, [undefined], size, { base });
      return word & 1 << 23 ? instruction.set(base, { base, index: UNKNOWN }) : instruction;
    }
    case 1: {
      if (word & 1 << 24) { // Tags, copies and others that later versions add.
        const used = [0, 5, 16].map((low) => source(word, low));
        return instruction.compute([], used);
      }
      const address = relative(instruction, a64.BRANCH19, word);
      const size = 4 << (isVector ? word >>> 30 : bits(word, 30, 1));
      return instruction.load(isVector ? undefined : destination(word), address, size);
    }
    case 2: {
      const size = 4 << (isVector ? word >>> 30 : word >>> 31);
      const registers = [0, 10].map((low) =>
        isVector ? undefined : (isLoad ? destination : source)(word, low)
      );
      const address = displaced(instruction, base, signedBits(word, 15, 7) * size, 0x7f << 15);
      return transfer(instruction, isLoad, registers, size, address, bits(word, 23, 2));
    }
    default:
      return single(instruction, word);
  }
}

/** Floating point and Advanced SIMD, of which conversions and copies use general registers. */
function vector(instruction: Instruction, word: number): Instruction {
  const isConversion = (word & 0x5f000000) === 0x1e000000 &&
    (!(word & 1 << 21) || bits(word, 10, 6) === 0);
  const isCopy = (word & 0xbfe08400) === 0x0e000400;
  const kind = isConversion ? bits(word, 16, 3) : bits(word, 11, 4);
  if (isConversion ? [2, 3, 7].includes(kind) : isCopy && (kind === 1 || kind === 3)) {
    return instruction.compute([], [source(word, 5)]);
  }
  if (isConversion || (isCopy && kind >= 5)) return instruction.compute([destination(word)]);
  if ((word & 0xff3e0c00) === 0x4e280800) return instruction.needs("aes");
  if ((word & 0xff208c00) === 0x5e000000) return instruction.needs("sha");
  return instruction.needs((word & 0x9fe0fc00) === 0x0e809400 ? "dotprod" : undefined);
}

/** SVE. Beyond its loads and stores, whatever may be a general register loses its address. */
function scalable(instruction: Instruction, word: number): Instruction {
  instruction.needs("sve");
  const [first, base, last] = [source(word, 0), source(word, 5), source(word, 16)];
  if (word >>> 31 === 0) return instruction.compute([], [first, base, last]);
  const address = { base, index: UNKNOWN };
  return instruction[word >>> 29 === 7 ? "store" : "load"](undefined, address, 16);
}

function decode(instruction: Instruction, word: number): Instruction | undefined {
  const group = bits(word, 25, 4);
  if (group >> 1 === 4) return withImmediate(instruction, word);
  if (group >> 1 === 5) return control(instruction, word);
  if ((group & 5) === 4) return loadOrStore(instruction, word);
  if ((group & 7) === 5) return withRegisters(instruction, word);
  if ((group & 7) === 7) return vector(instruction, word);
  if (group === 2) return scalable(instruction, word);
  return word >>> 16 === 0 ? instruction.goes("trap") : undefined;
}

export const AARCH64_PROCESSOR: Processor = {
  decoder: (code) => (at) =>
    code.has(at, 4) ? decode(new Instruction(at, 4), code.u32(at)) : undefined,
  wordSize: 8,
  arguments: span(0, 8),
  results: [0, 1],
  preserved: span(19, 29),
  systemArguments: span(0, 5),
  stackPointer: SP,
  framePointers: [FP],
  hasAnchors: true,
};
