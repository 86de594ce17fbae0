/** A section of code as a format hands it to the analysis of functions. */
import type { Processor } from "../../../binary/arch/decoders/mod.ts";
import type { ByteView } from "../../../binary/bytes.ts";
import type { ObjectSection } from "../object_file.ts";

/** A relocation, by what it puts in a register. */
export interface CodeField {
  offset: number;
  type: string;
  /** The global symbol that it names, or else the section of the local one. */
  symbol?: string;
  section?: ObjectSection;
  /** The distance from the symbol, or from the start of the section. */
  addend: number;
  /**
   * A `slot` holds the address. A `descriptor` is the argument of a call that returns the address
   * of a thread-local variable. `nothing` leads to no variable, like the GOT's own address.
   */
  holds: "address" | "slot" | "descriptor" | "nothing" | "unknown";
  /** `high`: another field has the low bits. `paired`: it names the field that has the target. */
  part?: "high" | "paired";
  /** Whether the code must add the program counter, to which the field's own offset is lost. */
  isRelative?: boolean;
  /** Whether it is measured from the GOT or the thread pointer, which a register then holds. */
  isBased?: boolean;
  /** Whether this object defines the target. */
  isDefined?: boolean;
}

export interface CodeSection {
  section: ObjectSection;
  /** Undefined if there is no decoder. */
  processor?: Processor;
  /** In the byte order of instructions, and in that of data. */
  code: ByteView;
  data: ByteView;
  /** Sorted by offset. */
  fields: readonly CodeField[];
  /** Where code, Thumb code and data begin, as far as the object says. Sorted by offset. */
  regions: readonly { offset: number; kind: "code" | "thumb" | "data" }[];
}

/** The index of the first of the sorted `items` that is at `offset` or after it. */
export function firstFrom(items: readonly { offset: number }[], offset: number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = low + high >> 1;
    if (items[middle]!.offset < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The sorted `items` from `start` up to `end`. */
export function between<T extends { offset: number }>(
  items: readonly T[],
  start: number,
  end: number,
): T[] {
  return items.slice(firstFrom(items, start), firstFrom(items, end));
}

export function fieldAt(
  { fields }: CodeSection,
  offset: number | undefined,
): CodeField | undefined {
  const field = offset === undefined ? undefined : fields[firstFrom(fields, offset)];
  return field?.offset === offset ? field : undefined;
}
