/** What x86-64 and i386 have in common. */
import { alignUp, type CodeScanner, type CodeSite, fromHex } from "./architecture.ts";
import { NOPS, OPCODE } from "./encodings/x86.ts";
import { last, type StubInstruction, type StubState } from "./stub.ts";

/** An instruction of fixed bytes. With `run`, a 32-bit operand follows; `next` is where it ends. */
export function x86Instruction(
  name: string,
  opcode: string,
  run?: (state: StubState, operand: number, next: number) => void,
): StubInstruction {
  const bytes = fromHex(opcode)[0]!;
  const size = bytes.length + (run ? 4 : 0);
  return {
    name,
    match: (code, at) =>
      code.has(at, size) && bytes.every((byte, i) => code.bytes[at + i] === byte)
        ? size
        : undefined,
    run: run && ((state, code, at) => run(state, code.i32(at + bytes.length), state.pc + size)),
  };
}

export const X86_JUMP: StubInstruction = last(
  x86Instruction("jmp", "e9", (state, operand, next) => state.jump = next + operand),
);

/** No-ops, their prefixes, `int3`, and the jump over long padding that old assemblers write. */
export const X86_FILLERS: readonly Uint8Array[] = fromHex(...NOPS, "66", "2e", "cc", "eb0d");

/** Whether the linker changed either of the two bytes before the field. */
export function isRewritten({ input, inputAt, output, outputAt }: CodeSite): boolean {
  return input.bytes[inputAt - 1] !== output.bytes[outputAt - 1] ||
    input.bytes[inputAt - 2] !== output.bytes[outputAt - 2];
}

/** On x86 the thread pointer is at the aligned end of the TLS block. */
export const x86ThreadPointer: (size: number, alignment: number) => number = alignUp;

const isRipRelative = (modrm = 0) => (modrm & 0xc7) === 0x05;

/**
 * Calls, jumps and `lea`, recognized by the bytes before their operand. Digests depend on these
 * answers, so they do not follow the fuller opcode maps.
 */
export const X86_SCANNER: CodeScanner = {
  operandAt(code, at) {
    const [first, second = 0] = [code[at - 2], code[at - 1]];
    if (second === OPCODE.CALL || second === OPCODE.JMP || (first === 0x0f && second >> 4 === 8)) {
      return 4;
    }
    if (first === OPCODE.LEA && isRipRelative(second)) return 4;
    return second === OPCODE.JMP_SHORT ? 1 : 0;
  },

  remainderAt(code, at) {
    const [opcode = 0, modrm = 0] = [code[at - 2], code[at - 1]];
    if (!isRipRelative(modrm)) return 4;
    if (code[at - 3] === 0x0f) return [0x70, 0xba, 0xc2, 0xc4, 0xc6].includes(opcode) ? 5 : 4;
    const isTest = (opcode & 0xfe) === 0xf6 && modrm === 0x05;
    if ([0x6b, 0x80, 0x83, 0xc0, 0xc1, 0xc6].includes(opcode) || (isTest && opcode === 0xf6)) {
      return 5;
    }
    if (![0x69, 0x81, 0xc7].includes(opcode) && !isTest) return 4;
    return code[at - 3] === 0x66 ? 6 : 8;
  },
};
