/** What a register or a place on the stack may hold, at one point of a function. */
import { cached } from "../../maps.ts";
import type { CodeField } from "./code_section.ts";

/** How many pointers may derive from one anchor by several additions, as in loops. */
const MOST_WALKS = 24;

/** An address that the function has made from one relocation. Equal ones are the same object. */
export class Pointer {
  /** Whether it derives from an anchor in so many ways that it may be anywhere in the section. */
  isLost = false;
  #derived?: Map<string, Pointer>;
  /** The instructions that have added to it. */
  #movers: readonly number[] = [];
  #family: { walks: number; lost?: Pointer } = { walks: 0 };

  /** @param holds A `number` is a literal, which is an address once the program counter is added. */
  constructor(
    readonly origin: CodeField,
    readonly holds: CodeField["holds"] | "number",
    readonly offset: number,
    readonly isIndexed = false,
  ) {}

  /** The address that it stands for, once a slot is loaded or the program counter is added. */
  completed(pc = 0, isIndexed = false): Pointer {
    return this.#derive(`${pc} ${isIndexed}`, () => {
      return new Pointer(this.origin, "address", this.offset + pc, isIndexed);
    });
  }

  /**
   * The pointer after the instruction at `mover` has added to it. Each instruction adds once, so
   * a loop over an array takes one step. Only an anchor leaves its variable, so only an anchor is
   * followed through further additions.
   */
  moved(mover: number, distance: number, isIndexed: boolean, isAnchor: boolean): Pointer {
    // Any other pointer is inside its variable, or is a base that lies just before an array.
    if (!isAnchor) {
      return (isIndexed || distance > 0) && !this.isIndexed ? this.completed(0, true) : this;
    }
    const isSame = distance === 0 && (this.isIndexed || !isIndexed);
    if (isSame || this.isLost || this.#movers.includes(mover)) return this;
    return this.#derive(`${mover} ${distance} ${isIndexed}`, () => {
      const [{ origin, offset }, family] = [this, this.#family];
      const pointer = new Pointer(
        origin,
        "address",
        offset + distance,
        this.isIndexed || isIndexed,
      );
      pointer.#movers = [...this.#movers, mover];
      pointer.#family = family;
      pointer.isLost = this.#movers.length > 0 && ++family.walks > MOST_WALKS;
      return pointer.isLost ? family.lost ??= pointer : pointer;
    });
  }

  #derive(key: string, make: () => Pointer): Pointer {
    return cached(this.#derived ??= new Map(), key, make);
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
  const added = a.pointers === b.pointers
    ? []
    : b.pointers.filter((pointer, i) => a.pointers[i] !== pointer && !a.pointers.includes(pointer));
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
