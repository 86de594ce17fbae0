/**
 * Addresses that two instructions build: the first puts a part in a register, the second adds the
 * rest. Registers are followed in a straight line, which a branch can make wrong, so each half
 * keeps its own value, and the comparison can try other partners for it.
 */
import { Reference, type Scan } from "./scan.ts";

export class RegisterTracker {
  readonly #registers: (Reference | undefined)[] = [];

  constructor(readonly scan: Scan, readonly type: string) {}

  /** The instruction at `offset` puts `value` in `register`. */
  first(offset: number, register: number, value: number, bits: number): void {
    this.#registers[register] = this.#add(offset, { first: true, value }, bits);
  }

  /** The instruction at `offset` adds `value` to what `register` holds. */
  second(offset: number, register: number, value: number, bits: number): void {
    const second = this.#add(offset, { first: false, value }, bits);
    const first = this.#registers[register];
    if (!first || !this.scan.isMapped(first.half!.value + value)) return;
    second.target = first.half!.value + value;
    second.evidence = "decoded";
    if (!Number.isNaN(first.target)) return;
    first.target = second.target;
    first.evidence = "decoded";
  }

  /** `register` holds `value`, which no field of the code says. */
  assume(register: number, value: number): void {
    const origin = new Reference(NaN, 0, value, "decoded", this.type);
    origin.half = { first: true, value };
    this.#registers[register] = origin;
  }

  /** What `register` holds; NaN if that is not known. */
  valueOf(register: number): number {
    return this.#registers[register]?.half?.value ?? NaN;
  }

  /** `register` gets another value. */
  overwrite(register: number): void {
    this.#registers[register] = undefined;
  }

  #add(offset: number, half: Reference["half"], bits: number): Reference {
    const { scan, type } = this;
    const at = scan.address + offset;
    const reference = new Reference(at, 4, NaN, "guessed", type);
    reference.half = half;
    scan.add(reference, bits);
    return reference;
  }
}
