/** Collects the uses that a function makes of addresses, and names the variables that they reach. */
import type { CodeReference } from "../object_file.ts";
import { between, type CodeField, type CodeSection, firstFrom } from "./code_section.ts";
import { type Extent, extentAt, extentsOf } from "./extent.ts";
import { Pointer } from "./values.ts";

type Details = Pick<CodeReference, "passedTo" | "isReturned">;

/** How many elements before its array a compiler may put the base of `array[i - k]`. */
const MOST_BIAS = 256;

export class References {
  readonly all: CodeReference[] = [];
  /** The offset of the instruction whose uses are being reported, or -1. */
  at = -1;
  readonly pointerStores: number[] = [];
  readonly #byKey = new Map<string, CodeReference>();
  readonly #used = new Set<CodeField>();

  constructor(readonly code: CodeSection, readonly extent: Extent) {}

  /** Whether `pointer` is to a label or a literal of the function itself. */
  isInside({ origin, offset }: Pointer): boolean {
    const { extent } = this;
    return origin.section === this.code.section && offset > extent.offset + 1 &&
      offset < extent.end;
  }

  /** Notes that the relocation has served its purpose without a reference. */
  settle(field: CodeField): void {
    this.#used.add(field);
  }

  add(pointer: Pointer, use: CodeReference["use"], details?: Details): CodeReference | undefined {
    if (pointer.isLost) this.#addSection(pointer, use);
    return this.#add(pointer, pointer.offset, use, details);
  }

  /** A load or store, which may span variables or belong to an array that begins further on. */
  access(pointer: Pointer, use: "read" | "write", size: number): void {
    this.add(pointer, use);
    const { origin: { section, isBased }, offset, isIndexed } = pointer;
    if (!section || section.isCode || section.merged) return;
    const extents = extentsOf(section);
    if (this.code.processor?.hasAnchors) {
      for (const spanned of between(extents, offset + 1, offset + size)) {
        this.#add(pointer, spanned.offset, use);
      }
    }
    if (!isIndexed || (isBased && this.code.processor?.hasAnchors)) return;
    const first = firstFrom(extents, offset);
    const array = extents.slice(first, first + MOST_BIAS)
      .find((extent) => extent.end - extent.offset > size);
    if (array && array.offset - offset <= MOST_BIAS * size) this.#add(pointer, array.offset, use);
  }

  /** The code goes on to use `pointer` in an unknown way. An anchor then reaches its whole section. */
  lose(pointer: Pointer): void {
    this.#add(pointer, pointer.offset, "address");
    this.#addSection(pointer, "address");
  }

  #addSection(pointer: Pointer, use: CodeReference["use"]): void {
    const { section } = pointer.origin;
    if (!this.code.processor?.hasAnchors || pointer.holds !== "address") return;
    if (!section || section.isCode || section.merged) return;
    for (const { offset } of extentsOf(section)) this.#add(pointer, offset, use);
  }

  /** Running into the next function of the section is a call of it. */
  addFallThrough(): void {
    const [{ section }, { end }] = [this.code, this.extent];
    if (end === section.size) return;
    const origin: CodeField = { offset: end - 1, type: "", section, addend: end, holds: "address" };
    this.add(new Pointer(origin, "address", end), "call");
  }

  /** Lists each relocation of the function that no use accounts for, or all if `isAll`. */
  addRemaining(isAll: boolean): void {
    const { code, extent } = this;
    const fields = between(code.fields, extent.offset, extent.end)
      .filter(({ holds, part }) => holds !== "nothing" && part !== "paired");
    const target = (field: CodeField) => field.symbol ?? field.section;
    const completed = new Set(fields.filter(({ part }) => !part).map(target));
    for (const field of fields) {
      const isUsed = this.#used.has(field) ||
        (field.part === "high" && completed.has(target(field)));
      if (isUsed && !isAll) continue;
      // A field that is relative to the end of an x86 instruction points 4 to 8 bytes too low.
      const isShort = field.isRelative && !code.processor?.hasAnchors;
      for (const distance of !isShort ? [0] : isAll ? [4, 8] : [4]) {
        const pointer = new Pointer(field, field.holds, field.addend + distance);
        if (isAll || field.isRelative) this.lose(pointer);
        else if (!this.#isEndOfUsed(pointer)) this.add(pointer, "address");
      }
    }
  }

  /** A loop compares with the end of its array, which is no use of the variable that follows. */
  #isEndOfUsed({ origin: { section }, offset }: Pointer): boolean {
    if (!section || section.isCode || offset <= 0) return false;
    const array = extentAt(section, offset - 1);
    return array.end === offset &&
      this.all.some(({ local }) =>
        local?.section === section && local.offset >= array.offset && local.offset < offset
      );
  }

  #add(pointer: Pointer, distance: number, use: CodeReference["use"], details: Details = {}) {
    const { origin } = pointer;
    if (pointer.holds === "number") return undefined;
    this.#used.add(origin);
    const { offset, type, symbol, section } = origin;
    if ((symbol === undefined && !section) || this.isInside(pointer)) return undefined;
    const { passedTo, isReturned } = details;
    const key = `${offset} ${distance} ${use} ${passedTo?.call.offset} ${passedTo?.argument}` +
      ` ${isReturned}`;
    let reference = this.#byKey.get(key);
    reference?.usedAt.push(this.at);
    if (reference) return reference;
    reference = { offset, type, addend: 0, use, usedAt: [this.at], ...details };
    if (section) {
      const isThumb = section.isCode && this.code.processor?.hasThumb;
      const inside = Math.max(0, Math.min(distance, section.size - 1));
      reference.local = { section, offset: isThumb ? inside & ~1 : inside };
    } else Object.assign(reference, { symbol, addend: distance });
    this.#byKey.set(key, reference);
    this.all.push(reference);
    return reference;
  }
}
