/** Works out what the functions of an input section do, each on first use. */
import type { Instruction } from "../../../binary/arch/decoders/mod.ts";
import { lazy } from "../../../binary/read.ts";
import { cached } from "../../maps.ts";
import type {
  CodeInstruction,
  ObjectFunction,
  ObjectSection,
  ObjectSymbol,
} from "../object_file.ts";
import { readBody, runsOffEnd, sweep } from "./blocks.ts";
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
    return cached(functions(), extent.offset, () => new DecodedFunction(code(), extent));
  };
}

type Outline = Pick<ObjectFunction, "isComplete" | "fallsThrough">;
type Analysis =
  & Outline
  & Pick<
    ObjectFunction,
    | "references"
    | "indirectCalls"
    | "pointerStores"
    | "systemCalls"
    | "controlWrites"
    | "extensions"
  >;

/** Follows the values of registers only if it is asked for more than its {@link Outline}. */
class DecodedFunction implements ObjectFunction {
  readonly start: number;
  readonly end: number;
  readonly symbol?: ObjectSymbol;
  readonly #code: CodeSection;
  readonly #extent: Extent;
  #outline?: Outline;
  #analysis?: Analysis;

  constructor(code: CodeSection, extent: Extent) {
    ({ offset: this.start, end: this.end, symbol: this.symbol } = this.#extent = extent);
    this.#code = code;
  }

  get isComplete(): boolean {
    return this.#outlined().isComplete;
  }

  get fallsThrough(): boolean {
    return this.#outlined().fallsThrough;
  }

  get references(): Analysis["references"] {
    return this.#analysed().references;
  }

  get indirectCalls(): readonly number[] {
    return this.#analysed().indirectCalls;
  }

  get pointerStores(): readonly number[] {
    return this.#analysed().pointerStores;
  }

  get systemCalls(): readonly number[] {
    return this.#analysed().systemCalls;
  }

  get controlWrites(): ReadonlySet<string> {
    return this.#analysed().controlWrites;
  }

  get extensions(): ReadonlySet<string> {
    return this.#analysed().extensions;
  }

  onlyWith(offset: number): (other: number) => boolean {
    const { processor } = this.#code;
    return processor
      ? onlyWith(readBody(this.#code, processor, this.#extent), offset)
      : () => false;
  }

  instructions(): CodeInstruction[] {
    return this.#sweep().instructions.map((each) => split(this.#code, each));
  }

  #sweep(): ReturnType<typeof sweep> {
    const { processor } = this.#code;
    return processor
      ? sweep(this.#code, processor, this.#extent)
      : { instructions: [], isComplete: false };
  }

  #outlined(): Outline {
    const known = this.#analysis ?? this.#outline;
    if (known) return known;
    const swept = this.#sweep();
    return this.#outline = {
      isComplete: swept.isComplete,
      fallsThrough: runsOffEnd(this.#code, swept),
    };
  }

  #analysed(): Analysis {
    return this.#analysis ??= analyse(this.#code, this.#extent);
  }
}

function analyse(code: CodeSection, extent: Extent): Analysis {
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
    references: references.all.sort((a, b) => a.offset - b.offset),
    indirectCalls: flow?.indirectCalls ?? [],
    pointerStores: references.pointerStores,
    systemCalls: instructions.filter(({ flow }) => flow === "system").map(({ offset }) => offset),
    fallsThrough: body?.fallsThrough ?? false,
    isComplete,
    controlWrites: namesIn(instructions, "controlWrite"),
    extensions: namesIn(instructions, "extension"),
  };
}

const NO_NAMES: ReadonlySet<string> = new Set();

function namesIn(
  instructions: readonly Instruction[],
  key: "controlWrite" | "extension",
): ReadonlySet<string> {
  const named = instructions.filter((each) => each[key] !== undefined);
  return named.length > 0 ? new Set(named.map((each) => each[key]!)) : NO_NAMES;
}

function split({ code }: CodeSection, { offset, size, operands }: Instruction): CodeInstruction {
  const bytes = code.bytes.slice(offset, offset + size);
  for (const { at, size, mask } of operands) {
    for (let i = 0; i < size; i++) bytes[at + i]! &= mask === undefined ? 0 : ~(mask >>> 8 * i);
  }
  const constants = operands.map(({ kind, value }) => ({ kind, value }));
  return { offset, size, shape: bytes.toHex(), operands: constants };
}
