/** Works out what the functions of an input section do, each on first use. */
import type { Instruction } from "../../../binary/arch/decoders/mod.ts";
import { lazy } from "../../../binary/read.ts";
import { cached } from "../../maps.ts";
import type { CodeInstruction, ObjectFunction, ObjectSection } from "../object_file.ts";
import { readBody, sweep } from "./blocks.ts";
import type { CodeSection } from "./code_section.ts";
import { onlyWith } from "./control.ts";
import { DataFlow } from "./data_flow.ts";
import { type Extent, extentAt } from "./extent.ts";
import { References } from "./references.ts";

export type { CodeField, CodeSection } from "./code_section.ts";

/** Implements {@link ObjectSection.functionAt} for a section of code. */
export function functionReader(read: () => CodeSection): ObjectSection["functionAt"] {
  const code = lazy(read);
  const functions = lazy(() => new Map<number, ObjectFunction>());
  return (offset) => {
    if (offset < 0 || offset >= code().code.length) return undefined;
    const extent = extentAt(code().section, offset);
    return cached(functions(), extent.offset, () => analyse(code(), extent));
  };
}

function analyse(code: CodeSection, extent: Extent): ObjectFunction {
  const { processor } = code;
  const references = new References(code, extent);
  const body = processor && readBody(code, processor, extent);
  const flow = body && new DataFlow(code, processor, body, references);
  flow?.run();
  const isComplete = body?.isComplete ?? false;
  references.addRemaining(!isComplete);
  if (body?.fallsThrough) references.addFallThrough();
  const instructions = body?.instructions ?? [];
  return {
    start: extent.offset,
    end: extent.end,
    symbol: extent.symbol,
    references: references.all.sort((a, b) => a.offset - b.offset),
    indirectCalls: flow?.indirectCalls ?? [],
    pointerStores: references.pointerStores,
    onlyWith: brancher(code, extent),
    systemCalls: instructions.filter(({ flow }) => flow === "system").map(({ offset }) => offset),
    fallsThrough: body?.fallsThrough ?? false,
    isComplete,
    extensions: new Set(instructions.flatMap(({ extension }) => extension ?? [])),
    instructions: lister(code, extent),
  };
}

/** A function of its own, so that the result keeps nothing of the analysis alive. */
function lister(code: CodeSection, extent: Extent): () => CodeInstruction[] {
  const { processor } = code;
  return () =>
    processor ? sweep(code, processor, extent).instructions.map((each) => split(code, each)) : [];
}

function brancher(code: CodeSection, extent: Extent): ObjectFunction["onlyWith"] {
  const { processor } = code;
  return (offset) => processor ? onlyWith(readBody(code, processor, extent), offset) : () => false;
}

function split({ code }: CodeSection, { offset, size, operands }: Instruction): CodeInstruction {
  const bytes = code.bytes.slice(offset, offset + size);
  for (const { at, size, mask } of operands) {
    for (let i = 0; i < size; i++) bytes[at + i]! &= mask === undefined ? 0 : ~(mask >>> 8 * i);
  }
  const constants = operands.map(({ kind, value }) => ({ kind, value }));
  return { offset, size, shape: bytes.toHex(), operands: constants };
}
