/**
 * GCC leaves the strings, numbers and jump tables of an inline function in its object's plain
 * `.rdata`, unnamed and unmerged. Two copies of the function that mean the same then refer to
 * different places, so such a reference is told by what it finds there. A constant is taken to end
 * where the next one that the object refers to starts, and no earlier than its first NUL.
 */
import { sha256 } from "../../binary/digest.ts";
import { SECTION } from "../../binary/pe/mod.ts";
import type { AtomContent } from "../core/form.ts";
import { append, cached } from "../maps.ts";
import { lastAtMost } from "../../binary/sorted.ts";
import type { InputField, InputObject, InputSection } from "./input_object.ts";
import type { Chunk } from "./chunk.ts";
import type { FieldTarget } from "./targets.ts";

const boundaries = new WeakMap<InputObject, Map<InputSection, number[]>>();

function isPool(section: InputSection | undefined): section is InputSection {
  return section?.header.name === ".rdata" && !section.isComdat &&
    !(section.header.characteristics & SECTION.WRITE);
}

/** For each pool of the object, the sorted offsets at which a constant or a symbol starts. */
function findBoundaries(object: InputObject): Map<InputSection, number[]> {
  const offsets = new Map<InputSection, number[]>();
  for (const section of object.sections) {
    if (isPool(section)) {
      for (const { value } of section.symbols) append(offsets, section, value);
    }
    for (const { symbol, addend } of section.fields()) {
      const pool = object.sectionOf(symbol);
      if (isPool(pool)) append(offsets, pool, symbol.value + addend);
    }
  }
  for (const list of offsets.values()) list.sort((a, b) => a - b);
  return offsets;
}

/** The token for the constant that `field` of a COMDAT section points to, if it points to one. */
export function constantToken(
  field: InputField,
  { chunk, rva }: FieldTarget,
  contentOf: (pool: Chunk) => AtomContent,
): string | undefined {
  const section = chunk?.origin?.section;
  if (!chunk || rva === undefined || !isPool(section)) return undefined;
  const start = rva - chunk.rva;
  const isAsked = section.object.sectionOf(field.symbol) === section && start === field.addend;
  const isNamed = () =>
    section.symbols.some(({ name, value }) => value === start && name !== ".rdata");
  if (field.symbol.name !== ".rdata" || !isAsked || start < 0 || start >= chunk.size || isNamed()) {
    return undefined;
  }

  const { bytes, references } = contentOf(chunk);
  const starts = cached(boundaries, section.object, findBoundaries).get(section) ?? [];
  const next = starts[lastAtMost(starts, start, (offset) => offset) + 1] ?? bytes.length;
  const nul = bytes.indexOf(0, start);
  let end = Math.min(nul < 0 ? bytes.length : Math.max(next, nul), bytes.length);
  const before = (offset: number) => lastAtMost(references, offset - 1, (r) => r.offset) + 1;
  const inside = references.slice(before(start), before(end))
    .map(({ offset, type, token }) => `\n${offset - start} ${type} ${token}`);
  // How much padding follows depends on the neighbour.
  while (end > start && bytes[end - 1] === 0) end--;
  return `constant ${sha256(sha256(bytes.subarray(start, end)) + inside.join("")).slice(0, 32)}`;
}
