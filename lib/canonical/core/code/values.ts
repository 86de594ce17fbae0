/** What a register or a place on the stack may hold, at one point of a function. */
import type { CodeField } from "./code_section.ts";

/** An address that the function has made from one relocation. Equal ones are the same object. */
export class Pointer {
  #derived?: Map<string, Pointer>;

  /**
   * @param holds A `number` is a literal, which is an address once the program counter is added.
   * @param movers The instructions that have added to it.
   */
  constructor(
    readonly origin: CodeField,
    readonly holds: CodeField["holds"] | "number",
    readonly offset: number,
    readonly isIndexed = false,
    readonly movers: readonly number[] = [],
  ) {}

  /**
   * The pointer after the instruction at `mover` has added to it. Each instruction adds once, so
   * a loop over an array takes one step and stays inside the array.
   */
  moved(mover: number, distance: number, isIndexed: boolean, holds = this.holds): Pointer {
    const isSame = distance === 0 && holds === this.holds && (this.isIndexed || !isIndexed);
    if (isSame || this.movers.includes(mover)) return this;
    const key = `${mover} ${distance} ${isIndexed} ${holds}`;
    let pointer = (this.#derived ??= new Map()).get(key);
    if (!pointer) {
      const [offset, movers] = [this.offset + distance, [...this.movers, mover]];
      pointer = new Pointer(this.origin, holds, offset, this.isIndexed || isIndexed, movers);
      this.#derived.set(key, pointer);
    }
    return pointer;
  }
}

export interface Value {
  pointers: readonly Pointer[];
  /** Whether it is one of `pointers` on every path. */
  isExact?: boolean;
  /** Whether a call may have overwritten it, so that it counts only where code names it. */
  isStale?: boolean;
  /** Whether it was computed from an entry of a constant table. */
  isFromTable?: boolean;
  /** On the stack: the instruction that stored it. */
  storedAt?: number;
}

export const NOTHING: Value = { pointers: [] };

/** `a` itself if it already allows for all that `b` does. */
export function either(a: Value, b: Value): Value {
  if (a === b) return a;
  const added = b.pointers.filter((pointer) => !a.pointers.includes(pointer));
  const isExact = a.isExact && b.isExact;
  const isStale = (a.isStale || !a.pointers.length) && (b.isStale || !b.pointers.length);
  const isFromTable = a.isFromTable || b.isFromTable;
  const storedAt = a.storedAt === b.storedAt ? a.storedAt : undefined;
  const isSame = added.length === 0 && !isExact === !a.isExact && (isStale || !a.isStale) &&
    !isFromTable === !a.isFromTable && storedAt === a.storedAt;
  if (isSame) return a;
  return { pointers: [...a.pointers, ...added], isExact, isStale, isFromTable, storedAt };
}

const REGISTERS = 64;
/** Keeps the keys of places below a base register apart from those of registers. */
const BIAS = 2 ** 40;

/** The key of the memory at `distance` from the register `base`. */
export function stackKey(base: number, distance: number): number {
  return (BIAS + distance) * REGISTERS + base;
}

/** The values by register number or {@link stackKey}. Any other key holds no known address. */
export class State {
  constructor(readonly values: Map<number, Value> = new Map()) {}

  copy(): State {
    return new State(new Map(this.values));
  }

  get(key: number | undefined): Value {
    return key === undefined ? NOTHING : this.values.get(key) ?? NOTHING;
  }

  set(key: number, value: Value): void {
    if (value === NOTHING) this.values.delete(key);
    else this.values.set(key, value);
  }

  registers(): number[] {
    return [...this.values.keys()].filter((key) => key < REGISTERS);
  }

  /** Follows `base` as it moves by `distance`. Without one, forgets what was measured from it. */
  rebase(base: number, distance?: number): void {
    const moved = [...this.values].filter(([key]) => key >= REGISTERS && key % REGISTERS === base);
    for (const [key] of moved) this.values.delete(key);
    if (distance === undefined) return;
    for (const [key, value] of moved) {
      const to = key - distance * REGISTERS;
      if (to >= stackKey(base, 0)) this.values.set(to, value);
    }
  }

  /** Allows for `other` too, and says whether that changed anything. */
  absorb(other: State): boolean {
    let isChanged = false;
    for (const [key, value] of this.values) {
      const joined = either(value, other.get(key));
      if (joined !== value) this.values.set(key, joined), isChanged = true;
    }
    for (const [key, value] of other.values) {
      if (this.values.has(key)) continue;
      const joined = either(NOTHING, value);
      if (joined !== NOTHING) this.values.set(key, joined), isChanged = true;
    }
    return isChanged;
  }
}
