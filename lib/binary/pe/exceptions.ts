/** The exception table of an x86-64 image, which linkers put in `.pdata`. */
import { MACHINE_AMD64 } from "./constants.ts";
import type { CoffFile } from "./file.ts";

export const RUNTIME_FUNCTION_SIZE = 12;

/** The RVAs of a range of code and of the data that says how to unwind it. */
export interface RuntimeFunction {
  begin: number;
  end: number;
  unwind: number;
}

/** The entries in table order; none for another architecture. */
export function readRuntimeFunctions(file: CoffFile): RuntimeFunction[] {
  const directory = file.directory("Exception");
  if (!directory || file.machine !== MACHINE_AMD64) return [];
  const { view } = file;
  const start = file.offsetOf(directory.rva, directory.size);
  return Array.from({ length: Math.floor(directory.size / RUNTIME_FUNCTION_SIZE) }, (_, i) => {
    const at = start + i * RUNTIME_FUNCTION_SIZE;
    return { begin: view.u32(at), end: view.u32(at + 4), unwind: view.u32(at + 8) };
  });
}
