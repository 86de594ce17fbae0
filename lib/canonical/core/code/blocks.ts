/** Decodes a function, and cuts it into basic blocks. */
import type { Decode, Instruction, Processor, Sum } from "../../../binary/arch/decoders/mod.ts";
import { lazy } from "../../../binary/read.ts";
import { type CodeSection, fieldAt, firstFrom } from "./code_section.ts";
import type { Extent } from "./extent.ts";

export interface Block {
  instructions: Instruction[];
  successors: Block[];
  /** Whether no instruction leads here, as for a case of a jump table or a landing pad. */
  isOrphan: boolean;
}

export interface Body {
  instructions: Instruction[];
  /** The entry first. */
  blocks: Block[];
  isComplete: boolean;
  fallsThrough: boolean;
}

/** The offset in this section that `sum` stands for, whatever the registers hold. */
export function fixedPlace(code: CodeSection, sum: Sum | undefined): number | undefined {
  if (sum?.pc === undefined || sum.base !== undefined || sum.index !== undefined) return undefined;
  const field = fieldAt(code, sum.field);
  if (!field) return sum.pc + (sum.constant ?? 0);
  if (field.section !== code.section || field.holds !== "address") return undefined;
  return field.addend + (field.isRelative ? sum.pc - field.offset : 0);
}

/** The size of the distances back into the function at `place`, as clang's COFF jump tables are. */
function tableSize({ data }: CodeSection, start: number, place: number): number {
  let at = place;
  while (data.has(at, 4) && data.i32(at) < 0 && place + data.i32(at) >= start) at += 4;
  return at - place;
}

/** A linear sweep, which leaves out data that is marked as such or that the code loads. */
export function sweep(
  code: CodeSection,
  processor: Processor,
  { offset, end }: Extent,
): Pick<Body, "instructions" | "isComplete"> {
  const { regions } = code;
  const instructions: Instruction[] = [];
  const literals = new Map<number, number>();
  let next = firstFrom(regions, offset + 1);
  let decode: Decode | undefined;
  for (let at = offset; at < end;) {
    for (; next < regions.length && regions[next]!.offset <= at; next++) decode = undefined;
    const kind = regions[next - 1]?.kind;
    if (kind === "data" || literals.has(at)) {
      at = literals.get(at) ?? regions[next]?.offset ?? end;
      continue;
    }
    decode ??= processor.decoder(code.code, kind === "thumb");
    const instruction = decode(at);
    if (!instruction || at + instruction.size > end) return { instructions, isComplete: false };
    instructions.push(instruction);
    at += instruction.size;
    for (const step of instruction.steps) {
      if (step.kind !== "load" && step.kind !== "set") continue;
      const place = fixedPlace(code, step.kind === "load" ? step.address : step.value);
      if (place === undefined || place < at || place >= end) continue;
      const size = step.kind === "load" ? step.size : tableSize(code, offset, place);
      if (size > 0) literals.set(place, place + size);
    }
  }
  return { instructions, isComplete: true };
}

function continues({ flow, isConditional }: Instruction): boolean {
  return isConditional || flow === "next" || flow === "call" || flow === "system";
}

function jumpTarget(code: CodeSection, { flow, target }: Instruction): number {
  return flow === "jump" ? fixedPlace(code, target) ?? -1 : -1;
}

/** Whether control passes from the last instruction that matters to what follows the function. */
export function runsOffEnd(
  code: CodeSection,
  { instructions, isComplete }: Pick<Body, "instructions" | "isComplete">,
): boolean {
  if (!isComplete) return false;
  const targets = lazy(() => new Set(instructions.map((each) => jumpTarget(code, each))));
  for (let i = instructions.length - 1; i >= 0; i--) {
    const { isPadding, isConditional, flow, offset } = instructions[i]!;
    if (!isPadding) return flow === "next" || isConditional;
    if (targets().has(offset)) return true;
  }
  return instructions.length > 0;
}

export function readBody(code: CodeSection, processor: Processor, extent: Extent): Body {
  const { instructions, isComplete } = sweep(code, processor, extent);
  const targetOf = (instruction: Instruction) => jumpTarget(code, instruction);
  const targets = new Set(instructions.map(targetOf));
  const byOffset = new Map<number, Block>();
  let block: Block | undefined;
  let previous: Instruction | undefined;
  for (const instruction of instructions) {
    const { offset, isPadding } = instruction;
    const isEntered = block !== undefined && continues(previous!);
    // Padding after a jump is no way into the block that follows it.
    if (!isEntered && isPadding && previous && !targets.has(offset)) continue;
    if (!isEntered || previous!.flow !== "next" || targets.has(offset)) {
      const isOrphan = previous !== undefined && !isEntered && !targets.has(offset);
      const begun: Block = { instructions: [], successors: [], isOrphan };
      if (isEntered) block!.successors.push(begun);
      byOffset.set(offset, block = begun);
    }
    block!.instructions.push(previous = instruction);
  }
  for (const { instructions, successors } of byOffset.values()) {
    const target = byOffset.get(targetOf(instructions.at(-1)!));
    if (target) successors.push(target);
  }
  const fallsThrough = runsOffEnd(code, { instructions, isComplete });
  return { instructions, blocks: [...byOffset.values()], isComplete, fallsThrough };
}
