/**
 * Follows addresses from their relocations to their uses, by a forward data-flow pass.
 *
 * Each register has the set of addresses that it may hold, and paths that meet unite their sets.
 * When the sets no longer grow, a last pass reports the uses. An address that goes anywhere but
 * into an addition, a comparison or a memory operand has escaped.
 */
import type { Instruction, Processor } from "../../../binary/arch/decoders/mod.ts";
import type { CodeReference } from "../object_file.ts";
import { type Block, type Body, fixedPlace } from "./blocks.ts";
import { type CodeSection, fieldAt } from "./code_section.ts";
import { stackRegisters } from "./control.ts";
import { Evaluator } from "./evaluation.ts";
import { extentAt } from "./extent.ts";
import type { References } from "./references.ts";
import { NOTHING, type Pointer, stackKey, State, type Value } from "./values.ts";

/** Helpers that compilers call in place of an instruction. They take no address and keep registers. */
const TRANSPARENT = /^(__(x86|i686)\.get_pc_thunk\.|__aeabi_read_tp$|_+chkstk|__riscv_save_)/;
const THUMB_SWITCH = "__gnu_thumb1_case_";
const COLD_PART = /\.cold(\.\d+)?$/;
/** The work that the pass may do for each instruction, counted in comparisons of addresses. */
const WORK_LIMIT = 600;

export class DataFlow {
  readonly indirectCalls: number[] = [];
  readonly #evaluator: Evaluator;
  readonly #entries = new Map<Block, State>();
  readonly #orphans: Block[];
  /** What registers may hold where control leaves for a case or a landing pad. */
  #toOrphans?: State;
  #hasNewsForOrphans = false;

  constructor(
    readonly code: CodeSection,
    readonly processor: Processor,
    readonly body: Body,
    readonly references: References,
  ) {
    this.#evaluator = new Evaluator(code, processor, stackRegisters(body, processor));
    this.#orphans = body.blocks.filter((block) => block.isOrphan);
  }

  /** Reports to `references`. If the sets take too long, every address escapes at its block's end. */
  run(): void {
    const isSettled = this.#settle();
    if (!isSettled) this.#entries.clear();
    this.#evaluator.references = this.references;
    for (const block of this.body.blocks) {
      const { values } = this.#visit(block);
      if (!isSettled) values.forEach((value) => this.#evaluator.lose(value));
    }
    this.references.at = -1;
    for (const pointers of this.#evaluator.stored.values()) this.#escape({ pointers });
  }

  #settle(): boolean {
    const { blocks } = this.body;
    if (blocks.length === 1 && blocks[0]!.successors.length === 0) return true;
    const pending = new Set<Block>();
    const enter = (block: Block, state: State) => {
      const known = this.#entries.get(block);
      if (!known) this.#entries.set(block, state.copy());
      if (!known || known.absorb(state)) pending.add(block);
    };
    let allowed = WORK_LIMIT * (100 + this.body.instructions.length);
    for (const start of blocks) {
      if (this.#entries.has(start)) continue;
      // A loop that only a jump table enters has a predecessor, and is an orphan all the same.
      if (start !== blocks[0] && !start.isOrphan) this.#orphans.push(start);
      enter(start, this.#toOrphans ?? new State());
      while (pending.size > 0) {
        for (const block of blocks) {
          if (!pending.delete(block)) continue;
          const state = this.#visit(block);
          allowed -= 10 * block.instructions.length;
          for (const { pointers } of state.values.values()) allowed -= (pointers.length + 2) ** 2;
          if (allowed < 0) return false;
          for (const successor of block.successors) enter(successor, state);
        }
        if (!this.#hasNewsForOrphans) continue;
        this.#hasNewsForOrphans = false;
        for (const orphan of this.#orphans) enter(orphan, this.#toOrphans!);
      }
    }
    return true;
  }

  #visit(block: Block): State {
    const state = this.#entries.get(block)?.copy() ?? new State();
    for (const instruction of block.instructions) {
      if (this.#report) this.#report.at = instruction.offset;
      const skipped = instruction.isConditional && instruction.flow !== "jump" && state.copy();
      this.#evaluator.run(instruction, state);
      if (instruction.flow !== "next") this.#leave(instruction, state, block);
      if (skipped) state.absorb(skipped);
    }
    this.#forgetArguments(state);
    return state;
  }

  /** Arguments on the stack are followed only within a block. Otherwise they count as escaped. */
  #forgetArguments(state: State): void {
    if (this.processor.hasStackArguments) state.rebase(this.processor.stackPointer);
  }

  /** Undefined until the last pass. */
  get #report(): References | undefined {
    return this.#evaluator.references;
  }

  #leave(instruction: Instruction, state: State, block: Block): void {
    const { processor } = this;
    switch (instruction.flow) {
      case "return":
        for (const register of processor.results) {
          this.#handOver(state.get(register), { isReturned: true });
        }
        return;
      case "system":
        for (const register of processor.systemArguments) this.#handOver(state.get(register));
        return state.set(processor.results[0]!, NOTHING);
      case "trap":
        return this.#offerToOrphans(state);
      case "switch":
        return this.#switch(state);
      case "call":
        return this.#call(instruction, state);
      case "jump": {
        const place = fixedPlace(this.code, instruction.target);
        if (!block.successors.some(({ instructions }) => instructions[0]!.offset === place)) {
          return this.#jumpOut(instruction, state);
        }
        const field = fieldAt(this.code, instruction.target!.field);
        if (field) this.#report?.settle(field);
      }
    }
  }

  #jumpOut(instruction: Instruction, state: State): void {
    const target = this.#evaluator.sum(instruction.target!, state, instruction.offset);
    const isLabel = (pointer: Pointer) => this.references.isInside(pointer);
    if (!target.isExact && this.#orphans.length > 0) {
      if (target.isFromTable || target.pointers.some(isLabel)) {
        this.#escape(target);
        return this.#switch(state);
      }
      this.#offerToOrphans(state);
    }
    this.#pass(instruction, target, state);
    if (!target.isExact || !target.pointers.some((pointer) => this.#isSameFunction(pointer))) {
      return;
    }
    for (const value of state.values.values()) this.#evaluator.lose(value);
  }

  /** Whether a jump there goes on with this function's registers, as into its cold part and back. */
  #isSameFunction({ origin: { section }, offset }: Pointer): boolean {
    if (!section) return false;
    const { symbol } = extentAt(section, offset);
    return !symbol || offset > symbol.offset + 1 || COLD_PART.test(symbol.name);
  }

  /** A case that is also entered from the one before it is no orphan, so the addresses escape too. */
  #switch(state: State): void {
    this.#offerToOrphans(state);
    for (const register of state.registers()) this.#handOver(state.get(register));
  }

  #call(instruction: Instruction, state: State): void {
    const { processor } = this;
    const { offset, size } = instruction;
    // i386 code calls the next instruction to learn its own address.
    if (
      processor.hasStackArguments && fixedPlace(this.code, instruction.target) === offset + size
    ) {
      return state.rebase(processor.stackPointer, -processor.wordSize);
    }
    const target = this.#evaluator.sum(instruction.target!, state, offset);
    const callee = target.isExact ? target.pointers[0]?.origin : undefined;
    if (this.#resolveThreadLocal(target, state)) return;
    if (callee?.symbol?.startsWith(THUMB_SWITCH)) {
      this.#report?.add(target.pointers[0]!, "call");
      return this.#switch(state);
    }
    if (TRANSPARENT.test(callee?.symbol ?? "")) {
      this.#report?.add(target.pointers[0]!, "call");
      return state.set(processor.results[0]!, this.#stale(state.get(processor.results[0])));
    }
    this.#pass(instruction, target, state);
    // gcc keeps values in any register that a function of the same file does not overwrite.
    for (const register of state.registers()) {
      if (processor.preserved.includes(register)) continue;
      state.set(register, callee?.isDefined ? this.#stale(state.get(register)) : NOTHING);
    }
    this.#offerToOrphans(state);
  }

  #stale({ pointers }: Value): Value {
    return pointers.length > 0 ? { pointers, isStale: true } : NOTHING;
  }

  /** Follows a call of `__tls_get_addr`, or of the function in a TLS descriptor. */
  #resolveThreadLocal(target: Value, state: State): boolean {
    const { arguments: [first], results: [result] } = this.processor;
    const isNamed = target.pointers.some(({ origin }) => origin.symbol?.endsWith("_tls_get_addr"));
    const register = isNamed ? first! : result!;
    const descriptors = state.get(register).pointers.filter(({ holds }) => holds === "descriptor");
    if (!isNamed && (descriptors.length === 0 || !state.get(register).isExact)) return false;
    for (const { origin } of target.pointers) this.#report?.settle(origin);
    for (const each of isNamed ? state.registers() : []) {
      if (!this.processor.preserved.includes(each)) state.set(each, NOTHING);
    }
    state.set(result!, {
      pointers: descriptors.map((each) => each.completed()),
    });
    return true;
  }

  /** Reports a call or tail call, with its arguments. */
  #pass({ offset, flow }: Instruction, target: Value, state: State): void {
    const { processor } = this;
    const calls = target.pointers.flatMap((pointer) =>
      this.#report?.add(pointer, pointer.holds === "address" ? "call" : "address") ?? []
    );
    if (this.#report && !target.isExact) this.indirectCalls.push(offset);
    const call = target.isExact && calls.length === 1 ? calls[0] : undefined;
    const details = (argument: number) => call && { passedTo: { call, argument } };
    if (!processor.hasStackArguments) {
      return processor.arguments.forEach((each, i) => this.#handOver(state.get(each), details(i)));
    }
    if (target.pointers.some(({ origin }) => origin.section)) {
      for (const register of processor.arguments) this.#handOver(state.get(register));
    }
    for (let i = 0; flow === "call"; i++) {
      const key = stackKey(processor.stackPointer, i * processor.wordSize);
      const value = state.get(key);
      if (value === NOTHING) break;
      this.#escape(value, details(i));
      if (value.storedAt !== undefined) this.#evaluator.stored.delete(value.storedAt);
      state.set(key, NOTHING);
    }
  }

  /** A register that other code may read, by the calling convention. */
  #handOver({ pointers, isStale }: Value, details?: Partial<CodeReference>): void {
    if (isStale || !this.#report) return;
    this.#escape({ pointers: pointers.filter(({ holds }) => holds === "address") }, details);
  }

  #escape({ pointers }: Value, details?: Partial<CodeReference>): void {
    for (const pointer of pointers) this.#report?.add(pointer, "address", details);
  }

  #offerToOrphans(state: State): void {
    this.#forgetArguments(state);
    if (this.#report) return;
    if (!this.#toOrphans || this.#toOrphans.absorb(state)) this.#hasNewsForOrphans = true;
    this.#toOrphans ??= state.copy();
  }
}
