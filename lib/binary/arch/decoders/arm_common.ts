/** The effects that ARM and Thumb instructions share. */
import type { Field } from "../field.ts";
import { bits, type Instruction, span, type Sum, TEMPORARY, UNKNOWN } from "./instruction.ts";

export const [SP, LR, PC] = [13, 14, 15] as const;

/** Builds the steps of one instruction, for which the program counter is a register. */
export class ArmEffects {
  /** @param pc What the instruction reads as the program counter. */
  constructor(readonly instruction: Instruction, readonly pc: number, readonly isThumb: boolean) {}

  /** `base` plus a constant. Thumb rounds the program counter down for this. */
  displaced(base: number, constant: number, mask: number, isAddress = true): Sum {
    const isStack = base === SP || base === (this.isThumb ? 7 : 11);
    const other = isAddress ? "displacement" : "immediate";
    this.operand(base === PC ? "distance" : isStack ? "stack" : other, constant, mask);
    const field = this.instruction.offset;
    return base === PC ? { pc: this.pc & ~3, constant, field } : { base, constant, field };
  }

  indexed(base: number, index: number, isScaled: boolean): Sum {
    if (isScaled || (base !== PC && index !== PC)) {
      return base === PC ? { pc: this.pc, index, isScaled } : { base, index, isScaled };
    }
    return { base: base === PC ? index : base, pc: this.pc };
  }

  /** `mask` has the first half of a wide Thumb instruction on top. */
  operand(kind: "immediate" | "displacement" | "stack" | "distance", value: number, mask: number) {
    const isSwapped = this.isThumb && this.instruction.size === 4;
    return this.instruction.operand(kind, value, isSwapped ? mask << 16 | mask >>> 16 : mask);
  }

  set(to: number, value: Sum): Instruction {
    const { instruction } = this;
    if (to !== PC) return instruction.set(to, value);
    if (value.pc !== undefined && value.field === undefined) return instruction.goes("switch");
    return value.base === LR ? instruction.goes("return") : instruction.goes("jump", value);
  }

  move(to: number, from: number): Instruction {
    if (to === from) return this.instruction.padding();
    return this.set(to, from === PC ? { pc: this.pc } : { base: from });
  }

  compute(to: number, from: number[]): Instruction {
    return this.instruction.compute([to], from).goes(to === PC ? "jump" : "next", {
      base: UNKNOWN,
    });
  }

  /** MOVW or MOVT. The second adds to the first. */
  moveHalf(to: number, field: Field, word: number, isTop: boolean): Instruction {
    const { instruction } = this;
    return instruction.operand("immediate", field.decode(word) & 0xffff, field.storedMask)
      .set(to, { base: isTop ? to : undefined, field: instruction.offset });
  }

  branch(flow: "jump" | "call", field: Field, word: number, pc = this.pc): Instruction {
    const [{ instruction }, constant] = [this, field.decode(word)];
    return instruction.operand("distance", constant, field.storedMask)
      .goes(flow, { pc, constant, field: instruction.offset });
  }

  /** Loads or stores `registers` side by side, and moves the base before or after, if at all. */
  transfer(
    isLoad: boolean,
    registers: readonly (number | undefined)[],
    size: number,
    address: Sum,
    moves?: "before" | "after",
  ): Instruction {
    const { instruction } = this;
    const { base } = address;
    if (moves === "before") instruction.set(base!, address);
    const start: Sum = moves ? { base } : address;
    const order = [...registers.entries()]
      .sort(([, a], [, b]) => Number(a === base) - Number(b === base));
    for (const [i, register] of order) {
      const place = i ? { ...start, constant: (start.constant ?? 0) + i * size } : start;
      if (!isLoad) instruction.store(register, place, size);
      else instruction.load(register === PC ? TEMPORARY : register, place, size);
    }
    if (moves === "after") instruction.set(base!, address);
    if (!isLoad || !registers.includes(PC)) return instruction;
    if (base === SP || registers.length > 1) return instruction.goes("return");
    const isTable = address.pc !== undefined && address.index !== undefined;
    return isTable ? instruction.goes("switch") : instruction.goes("jump", { base: TEMPORARY });
  }

  /** LDM and STM, from the bits that both instruction sets give them. */
  multiple(word: number): Instruction {
    const registers = span(0, 15).filter((register) => word >> register & 1);
    const [base, isLoad, isUp] = [bits(word, 16, 4), bits(word, 20, 1) > 0, bits(word, 23, 1) > 0];
    const size = 4 * registers.length;
    const skips = bits(word, 24, 1) === Number(isUp) ? 4 : 0;
    const moves = bits(word, 21, 1) && !(isLoad && registers.includes(base));
    if (moves && !isUp) this.instruction.set(base, { base, constant: -size });
    this.transfer(isLoad, registers, 4, { base, constant: skips - (isUp || moves ? 0 : size) });
    return moves && isUp ? this.instruction.set(base, { base, constant: size }) : this.instruction;
  }

  /** The instructions of coprocessors, VFP among them. */
  coprocessor(word: number): Instruction {
    const { instruction } = this;
    const [base, register, isLoad] = [bits(word, 16, 4), bits(word, 12, 4), bits(word, 20, 1) > 0];
    const isVfp = bits(word, 9, 3) === 5;
    instruction.needs(isVfp ? "vfp" : undefined);
    if ((word & 0x02100010) === 0x02000010 && word >>> 28 !== 15) {
      instruction.writesControl(
        !isVfp ? "mcr" : (word & 0xe00100) === 0xe00000 ? "vmsr" : undefined,
      );
    }
    const exchange = (all: number[]) =>
      isLoad ? instruction.compute(all) : instruction.compute([], all);
    if (word & 1 << 25) return word & 0x10 ? exchange([register]) : instruction;
    if (bits(word, 21, 4) === 2) return exchange([register, base]);
    const [isUp, isBefore, moves] = [word & 1 << 23, word & 1 << 24, word & 1 << 21];
    const amount = 4 * (word & 0xff);
    const address = this.displaced(base, isUp ? amount : -amount, 0xff);
    if (isBefore && !moves) {
      return this.transfer(isLoad, [undefined], word & 0x100 ? 8 : 4, address);
    }
    if (!moves) return this.transfer(isLoad, [undefined], amount, { base });
    return this.transfer(isLoad, [undefined], amount, address, isBefore ? "before" : "after");
  }

  /** The loads and stores of Advanced SIMD. */
  vectorTransfer(word: number): Instruction {
    const [base, step] = [bits(word, 16, 4), word & 15];
    const count = [4, 4, 4, 4, 3, 3, 3, 1, 2, 2, 2][bits(word, 8, 4)] ?? 1;
    this.transfer(bits(word, 21, 1) > 0, [undefined], word & 1 << 23 ? 4 : 8 * count, { base });
    if (step === SP) this.instruction.set(base, { base, constant: word & 1 << 23 ? 4 : 8 * count });
    else if (step !== PC) this.instruction.set(base, { base, index: step, isScaled: true });
    return this.instruction.needs("neon");
  }
}
