/** Applies the steps of instructions to a state, and reports each use of an address. */
import type { Instruction, Processor, Step, Sum } from "../../../binary/arch/decoders/mod.ts";
import { cached } from "../../maps.ts";
import { type CodeField, type CodeSection, fieldAt } from "./code_section.ts";
import type { References } from "./references.ts";
import { either, NOTHING, Pointer, stackKey, type State, type Value } from "./values.ts";

const FROM_TABLE: Value = { pointers: [], isFromTable: true };

export class Evaluator {
  /** Absent until the states are final. */
  references?: References;
  /** By instruction: the addresses that it stored on the stack, and that no call has taken. */
  readonly stored = new Map<number, readonly Pointer[]>();
  readonly #ofField = new Map<CodeField, Pointer>();
  readonly #unrelocated = new Map<string, Pointer>();

  /** `stack` holds the registers that point to the stack throughout the function. */
  constructor(
    readonly code: CodeSection,
    readonly processor: Processor,
    readonly stack: ReadonlySet<number>,
  ) {}

  run({ steps, offset }: Instruction, state: State): void {
    for (const step of steps) {
      switch (step.kind) {
        case "set":
          this.#assign(state, step.to, this.sum(step.value, state, offset), step.value);
          break;
        case "choose":
          this.#assign(state, step.to, step.from.map((from) => state.get(from)).reduce(either));
          break;
        case "load":
          this.#load(step, state, offset);
          break;
        case "store":
          this.#store(step, state, offset);
          break;
        case "compute": {
          const inputs = step.from.map((from) => state.get(from));
          for (const input of inputs) this.lose(input);
          const result = inputs.some((input) => input.isFromTable) ? FROM_TABLE : NOTHING;
          for (const to of step.to) this.#assign(state, to, result);
        }
      }
    }
  }

  lose({ pointers }: Value): void {
    for (const pointer of pointers) this.references?.lose(pointer);
  }

  /** The value of `sum` in the instruction at `at`. */
  sum(sum: Sum, state: State, at: number): Value {
    const [base, index] = [state.get(sum.base), state.get(sum.index)];
    const field = fieldAt(this.code, sum.field);
    if (sum.isScaled) this.lose(index);
    if (field && field.part !== "high") return this.#relocated(field, sum, state);
    const constant = field ? 0 : sum.constant ?? 0;
    const hasIndex = sum.index !== undefined;
    if (sum.base === undefined && !hasIndex) {
      if (field || sum.pc === undefined) return NOTHING;
      return { pointers: [this.#inSection(at, "address", sum.pc + constant)], isExact: true };
    }
    const isFromTable = base.isFromTable || index.isFromTable;
    const terms = hasIndex && !sum.isScaled ? [...base.pointers, ...index.pointers] : base.pointers;
    if (terms.length === 0) return isFromTable ? FROM_TABLE : NOTHING;
    const pointers = terms.flatMap((pointer) => {
      const { holds, origin } = pointer;
      if (sum.pc !== undefined) {
        // Only a literal, or a field that lacks the program counter, is added to it.
        const lacksPc = holds === "number" ||
          (origin.isRelative && pointer === this.#pointerOf(origin));
        return lacksPc ? pointer.completed(sum.pc + constant) : pointer;
      }
      if (holds !== "address") return holds === "number" ? [] : pointer;
      return pointer.moved(at, constant, hasIndex, this.#needsOffset(pointer));
    });
    const isSlot = pointers.every(({ holds, origin }) => holds !== "address" || origin.isBased);
    const isExact = hasIndex ? isSlot && (base.isExact || index.isExact) : base.isExact;
    return { pointers: [...new Set(pointers)], isExact, isFromTable };
  }

  /** Whether it matters where in its section `pointer` is: for an anchor, or a place in code. */
  #needsOffset({ origin: { section } }: Pointer): boolean {
    return Boolean(this.processor.hasAnchors && section && !section.merged);
  }

  #relocated(field: CodeField, sum: Sum, state: State): Value {
    const origin = field.part === "paired" ? fieldAt(this.code, field.addend) : field;
    if (!origin || origin.holds === "nothing") return NOTHING;
    // In `array(%rax)` the register is an index. Elsewhere it holds the rest of the address.
    const addsBase = sum.base !== undefined && !origin.isBased && !this.processor.hasAnchors;
    if (addsBase) this.lose(state.get(sum.base));
    const isIndexed = origin.holds === "address" && (addsBase || sum.index !== undefined);
    const pc = origin.isRelative && origin.holds === "address" ? sum.pc ?? 0 : 0;
    const pointer = this.#pointerOf(origin);
    return {
      pointers: [pc || isIndexed ? pointer.completed(pc, isIndexed) : pointer],
      isExact: !isIndexed,
    };
  }

  #pointerOf(field: CodeField): Pointer {
    return cached(this.#ofField, field, ({ holds, addend, isRelative, offset }) => {
      return new Pointer(
        field,
        holds,
        isRelative && holds === "address" ? addend - offset : addend,
      );
    });
  }

  /** A place in this section that the assembler has worked out. */
  #inSection(at: number, holds: "address" | "number", place: number): Pointer {
    return cached(this.#unrelocated, `${at} ${place}`, () => {
      const { section } = this.code;
      const origin = { offset: at, type: "", section, addend: place, isDefined: true };
      return new Pointer({ ...origin, holds: "address" }, holds, place);
    });
  }

  #load({ to, address, size }: Step & { kind: "load" }, state: State, at: number): void {
    const from = this.sum(address, state, at);
    const loaded = from.pointers.map((pointer) => this.#content(pointer, size));
    if (to === undefined) return;
    if (!from.isExact) {
      const spilled = size < 4 ? NOTHING : state.get(this.#stackKey(address));
      if (this.processor.hasStackArguments) this.lose(spilled);
      loaded.push(spilled.pointers.length > 0 ? { pointers: spilled.pointers } : NOTHING);
    }
    this.#assign(state, to, loaded.length > 0 ? loaded.reduce(either) : NOTHING);
  }

  #content(pointer: Pointer, size: number): Value {
    const { holds, offset, isIndexed, origin: { section } } = pointer;
    const { code, references } = this;
    if (holds === "slot") {
      return { pointers: [pointer.completed()], isExact: true };
    }
    if (holds === "unknown") references?.lose(pointer);
    if (holds === "descriptor") references?.settle(pointer.origin);
    if (holds !== "address") return NOTHING;
    if (section === code.section && !isIndexed) {
      references?.settle(pointer.origin);
      const literal = fieldAt(code, offset);
      if (literal?.holds === "nothing") return NOTHING;
      if (literal) return { pointers: [this.#pointerOf(literal)], isExact: true };
      if (size === 4 && code.data.has(offset, 4) && this.processor.hasThumb) {
        return { pointers: [this.#inSection(offset, "number", code.data.i32(offset))] };
      }
    }
    references?.access(pointer, "read", size);
    return section && !section.isWritable ? FROM_TABLE : NOTHING;
  }

  #store({ from, address, size }: Step & { kind: "store" }, state: State, at: number): void {
    const { references } = this;
    const { pointers, isExact } = this.sum(address, state, at);
    const isKnown = isExact && pointers.every(({ holds }) => holds === "address");
    if (!isKnown && !this.stack.has(address.base ?? -1)) references?.pointerStores.push(at);
    for (const pointer of pointers) {
      if (pointer.holds === "address") references?.access(pointer, "write", size);
      else references?.lose(pointer);
    }
    const value = state.get(from);
    const key = this.#stackKey(address);
    const { hasStackArguments, stackPointer } = this.processor;
    if (hasStackArguments && key !== undefined && address.base === stackPointer) {
      if (references) this.stored.set(at, value.pointers);
      return state.set(key, { ...value, storedAt: at });
    }
    for (const pointer of value.pointers) references?.add(pointer, "address");
    if (key === undefined) return;
    // The address has escaped. Only an anchor can lead to more than that when it is loaded again.
    const anchors = value.pointers.filter((pointer) => this.#needsOffset(pointer));
    state.set(key, anchors.length > 0 ? { pointers: anchors } : NOTHING);
  }

  #stackKey({ base, index, constant = 0 }: Sum): number | undefined {
    return index === undefined && this.#isFrame(base) ? stackKey(base!, constant) : undefined;
  }

  #isFrame(register: number | undefined): boolean {
    const { stackPointer, framePointers } = this.processor;
    return register === stackPointer || framePointers.includes(register ?? -1);
  }

  #assign(state: State, to: number, value: Value, sum?: Sum): void {
    if (this.#isFrame(to)) {
      const isStep = to === this.processor.stackPointer && sum?.base === to &&
        sum.index === undefined;
      state.rebase(to, isStep ? sum.constant ?? 0 : undefined);
    }
    state.set(to, value.isStale ? { ...value, isStale: false } : value);
  }
}
