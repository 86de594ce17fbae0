/** One table per architecture. */
import { EM } from "../elf/constants.ts";
import { AARCH64 } from "./aarch64.ts";
import type { Architecture } from "./architecture.ts";
import { ARM } from "./arm.ts";
import { I386 } from "./i386.ts";
import { RISCV } from "./riscv.ts";
import { X86_64 } from "./x86_64.ts";

export * from "./architecture.ts";
export * from "./field.ts";
export { PREL31 } from "./arm.ts";
export { readStub, type Stub } from "./stub.ts";

const BY_MACHINE = new Map<number, Architecture>([
  [EM.X86_64, X86_64],
  [EM.I386, I386],
  [EM.AARCH64, AARCH64],
  [EM.ARM, ARM],
  [EM.RISCV, RISCV],
]);

/** The table for an ELF `e_machine`; undefined if there is none. */
export function architectureOf(machine: number): Architecture | undefined {
  return BY_MACHINE.get(machine);
}

/** The name of a relocation type, or its number where the name is not known. */
export function relocationName(architecture: Architecture | undefined, type: number): string {
  return architecture?.relocations.get(type)?.name ?? `relocation type ${type}`;
}
