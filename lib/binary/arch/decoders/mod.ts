/** One decoder for each instruction set. */
import { EM } from "../../elf/constants.ts";
import type { Processor } from "./instruction.ts";
import { I386_PROCESSOR, X86_64_PROCESSOR } from "./x86.ts";

export * from "./instruction.ts";
export { WINDOWS_X86_64_PROCESSOR } from "./x86.ts";

/** The processor for an ELF `e_machine`; undefined if there is no decoder for it. */
export function processorOf(machine: number, _wordSize: number): Processor | undefined {
  switch (machine) {
    case EM.X86_64:
      return X86_64_PROCESSOR;
    case EM.I386:
      return I386_PROCESSOR;
  }
}
