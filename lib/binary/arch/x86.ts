/** What x86-64 and i386 have in common. */
import { alignUp, type CodeSite } from "./architecture.ts";
import { last, type StubInstruction, type StubState } from "./stub.ts";

/** An instruction of fixed bytes. With `run`, a 32-bit operand follows; `next` is where it ends. */
export function x86Instruction(
  name: string,
  opcode: string,
  run?: (state: StubState, operand: number, next: number) => void,
): StubInstruction {
  const bytes = opcode.match(/../g)!.map((byte) => parseInt(byte, 16));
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

export const X86_FILLERS: readonly string[] = [
  "90",
  "cc",
  "66",
  "2e",
  "0f1f00",
  "0f1f4000",
  "0f1f440000",
  "0f1f8000000000",
  "0f1f840000000000",
  "8d7600",
  "8d742600",
  "8db600000000",
  "8dbf00000000",
  "8db42600000000",
  "8dbc2700000000",
  "89f6",
];

/** Whether the linker changed either of the two bytes before the field. */
export function isRewritten({ input, inputAt, output, outputAt }: CodeSite): boolean {
  return input.bytes[inputAt - 1] !== output.bytes[outputAt - 1] ||
    input.bytes[inputAt - 2] !== output.bytes[outputAt - 2];
}

/** On x86 the thread pointer is at the aligned end of the TLS block. */
export const x86ThreadPointer: (size: number, alignment: number) => number = alignUp;
