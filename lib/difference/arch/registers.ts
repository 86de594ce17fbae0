/**
 * Follows addresses that two instructions build: the first puts a part in a register, the second
 * adds the rest. Branches are ignored, so the two may be paired wrongly. Each half therefore keeps
 * its own value, and the comparison can try it with other halves.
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

  /** Notes that `register` holds `value`, which comes from no field, as the thread pointer does. */
  assume(register: number, value: number): void {
    const origin = new Reference(NaN, 0, value, "decoded", this.type);
    origin.half = { first: true, value };
    this.#registers[register] = origin;
  }

  /** What `register` holds; NaN if that is not known. */
  valueOf(register: number): number {
    return this.#registers[register]?.half?.value ?? NaN;
  }

  /** Forgets what `register` holds. */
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
