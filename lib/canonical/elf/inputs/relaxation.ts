/**
 * Undoes RISC-V's linker relaxation, which deletes bytes from the middle of a section.
 *
 * The input and the output are walked side by side. At each relocation the architecture says what
 * became of the instruction there. That gives a map between the two sets of offsets, so that the
 * rest of the form can work in the input's, which no layout changes.
 */
import type { Architecture, Shrinkage } from "../../../binary/arch/mod.ts";
import type { ByteView } from "../../../binary/bytes.ts";
import type { RelocationTable } from "../../../binary/elf/mod.ts";
import { lastAtMost } from "../../../binary/sorted.ts";

interface Deletion extends Shrinkage {
  inputAt: number;
  outputAt: number;
  isPadding: boolean;
}

export class Relaxation {
  private constructor(readonly cuts: readonly Deletion[]) {}

  /** Undefined if the output is not what relaxing the input could give. */
  static trace(
    arch: Architecture,
    relocations: RelocationTable,
    input: ByteView,
    output: ByteView,
    address: number,
  ): Relaxation | undefined {
    const order = Array.from({ length: relocations.count }, (_, index) => index)
      .sort((a, b) => relocations.offset(a) - relocations.offset(b));
    const cuts: Deletion[] = [];
    let [deleted, end] = [0, 0];
    for (const index of order) {
      const inputAt = relocations.offset(index);
      if (inputAt < end) continue;
      const [outputAt, type] = [inputAt - deleted, relocations.type(index)];
      const site = { input, inputAt, output, outputAt };
      const cut = arch.shrinkage?.(type, relocations.addend(index), site, address + outputAt);
      if (!cut) continue;
      const isPadding = arch.relocations.get(type)?.name.endsWith("ALIGN") ?? false;
      cuts.push({ ...cut, inputAt, outputAt, isPadding });
      deleted += cut.before - cut.after;
      end = inputAt + cut.before;
    }
    const fits = end <= input.length && input.length - deleted === output.length;
    return fits ? new Relaxation(cuts) : undefined;
  }

  toOutput(offset: number): number {
    const cut = this.cuts[lastAtMost(this.cuts, offset - 1, (each) => each.inputAt)];
    if (!cut) return offset;
    const distance = offset - cut.inputAt;
    if (distance < cut.before) return cut.outputAt + Math.min(distance, cut.after);
    return cut.outputAt + cut.after + distance - cut.before;
  }

  /** Maps an output offset to the input: to the start of a deleted instruction, or the end of deleted padding. */
  toInput(offset: number): number {
    let index = lastAtMost(this.cuts, offset - 1, (each) => each.outputAt);
    const cut = this.cuts[index];
    let result = offset;
    if (cut) {
      const distance = offset - cut.outputAt;
      result = cut.inputAt + distance + (distance < cut.after ? 0 : cut.before - cut.after);
    }
    for (let next; (next = this.cuts[++index])?.isPadding && next.inputAt === result;) {
      result += next.before;
    }
    return result;
  }

  /** The output's bytes at the input's offsets. Shortened instructions are the input's. */
  expand(input: Uint8Array, output: Uint8Array): Uint8Array {
    const bytes = input.slice();
    let [inputAt, outputAt] = [0, 0];
    for (const cut of this.cuts) {
      bytes.set(output.subarray(outputAt, cut.outputAt), inputAt);
      [inputAt, outputAt] = [cut.inputAt + cut.before, cut.outputAt + cut.after];
    }
    bytes.set(output.subarray(outputAt), inputAt);
    return bytes;
  }
}
