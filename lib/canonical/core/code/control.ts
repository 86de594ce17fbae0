/** Questions about a function that its blocks answer without the values of registers. */
import type { Instruction, Processor } from "../../../binary/arch/decoders/mod.ts";
import { append } from "../../maps.ts";
import type { Block, Body } from "./blocks.ts";
import { firstFrom } from "./code_section.ts";

/**
 * Tells the instructions that run only on the branch that holds the one at `offset`: the straight
 * line of blocks that leads to it from a test, and all that is reached only from there.
 */
export function onlyWith({ blocks }: Body, offset: number): (other: number) => boolean {
  const predecessors = new Map<Block, Block[]>();
  for (const block of blocks) {
    for (const next of block.successors) append(predecessors, next, block);
  }
  const isSite = (each: Instruction) => each.offset === offset && !each.isConditional;
  let head = blocks.find(({ instructions }) => instructions.some(isSite));
  for (let steps = blocks.length; head && steps > 0; steps--) {
    const [only, second] = predecessors.get(head) ?? [];
    if (second || only?.successors.length !== 1) break;
    head = only;
  }
  const entries = (head && predecessors.get(head)) ?? [];
  if (entries.length === 0 || entries.some(({ successors }) => successors.length < 2)) {
    return () => false;
  }
  const outside = new Set(blocks.filter((block, i) => i === 0 || block.isOrphan));
  for (const { successors } of outside) {
    for (const next of successors) if (next !== head) outside.add(next);
  }
  const branch = new Set([head!]);
  for (const { successors } of branch) for (const next of successors) branch.add(next);
  const inside = [...branch.difference(outside)].flatMap(({ instructions }) => instructions);
  inside.sort((a, b) => a.offset - b.offset);
  return (other) => {
    const instruction = inside[firstFrom(inside, other + 1) - 1];
    return instruction !== undefined && other < instruction.offset + instruction.size;
  };
}

/** The stack pointer, and the frame pointers that the function uses for nothing else. */
export function stackRegisters({ blocks }: Body, processor: Processor): Set<number> {
  const { stackPointer, framePointers } = processor;
  const [framed, reused] = [new Set([stackPointer]), new Set<number>()];
  for (const { instructions, successors } of blocks) {
    const steps = instructions.flatMap((each) => each.steps);
    // The caller's value is restored after the last store.
    const last = successors.length > 0 ? Infinity : steps.findLastIndex((s) => s.kind === "store");
    steps.forEach((step, i) => {
      if (step.kind === "store" || i > last) return;
      for (const to of [step.to ?? []].flat()) {
        if (!framePointers.includes(to)) continue;
        const { base, index } = step.kind === "set" ? step.value : { base: -1, index: -1 };
        if (index === undefined && base === stackPointer) framed.add(to);
        else if (index !== undefined || base !== to) reused.add(to);
      }
    });
  }
  return framed.difference(reused);
}
