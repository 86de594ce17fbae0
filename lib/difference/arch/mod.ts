/** A scanner for each instruction set in which moved targets can be discounted. */
import type { Binary } from "../../binary/model.ts";
import { AARCH64 } from "./aarch64.ts";
import { ARM } from "./arm.ts";
import { riscv } from "./riscv.ts";
import type { InstructionSet } from "./scan.ts";
import { x86 } from "./x86.ts";

export * from "./scan.ts";

/** How to read the code of `binary`; undefined if that is not known. */
export function instructionSetOf(binary: Binary): InstructionSet | undefined {
  switch (binary.architecture) {
    case "x86-64":
      return x86(8);
    case "i386":
      return x86(4);
    case "aarch64":
      return AARCH64;
    case "arm":
      return binary.littleEndian ? ARM : undefined;
    case "riscv":
      return riscv(binary.wordSize);
  }
}
