/** One decoder for each instruction set. */
import { EM } from "../../elf/constants.ts";
import { AARCH64_PROCESSOR } from "./aarch64.ts";
import { ARM_PROCESSOR } from "./arm.ts";
import type { Processor } from "./instruction.ts";
import { riscvProcessor } from "./riscv.ts";
import { I386_PROCESSOR, X86_64_PROCESSOR } from "./x86.ts";

export * from "./instruction.ts";
export { WINDOWS_X86_64_PROCESSOR } from "./x86.ts";

/** The processor for an ELF `e_machine`; undefined if there is no decoder for it. */
export function processorOf(machine: number, wordSize: number): Processor | undefined {
  switch (machine) {
    case EM.X86_64:
      return X86_64_PROCESSOR;
    case EM.I386:
      return I386_PROCESSOR;
    case EM.AARCH64:
      return AARCH64_PROCESSOR;
    case EM.ARM:
      return ARM_PROCESSOR;
    case EM.RISCV:
      return riscvProcessor(wordSize === 8 ? 8 : 4);
  }
}
