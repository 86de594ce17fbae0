/**
 * What a relocated field refers to. The address always comes from the output. The input's symbol
 * only picks the owner that the address is measured from, which matters where an addend leads out
 * of its object or a symbol sits on a boundary, and only if that owner is where the field says.
 */
import { hex } from "../../binary/bytes.ts";
import { type Owner, tokenIn } from "./image.ts";
import { type InputField, isGlobal } from "./input_object.ts";
import type { PeLink } from "./link.ts";
import { asChunk, type Chunk, isDebug } from "./chunk.ts";
import { pointedAt, SECREL, SECTION_INDEX, storedValue } from "./read_back.ts";

export interface FieldTarget {
  token: string;
  /** Set if it lies in an input section. */
  chunk?: Chunk;
  rva?: number;
  /** The token is only an address, which would change with the layout. */
  isUnknown?: boolean;
}

/** The places where the symbol of `field` may be defined. */
function homesOf(
  link: PeLink,
  from: Chunk,
  { symbol }: InputField,
): { chunk: Chunk; rva: number }[] {
  if (isGlobal(symbol)) return link.candidates.get(symbol.name) ?? [];
  const { source } = from.origin!;
  const section = source.object.sectionOf(symbol);
  const chunk = section && source.placed.get(section);
  return chunk ? [{ chunk, rva: chunk.rva + symbol.value }] : [];
}

/** The target of one field of `from`. */
export function targetOf(link: PeLink, from: Chunk, field: InputField): FieldTarget {
  const { image } = link;
  const at = from.rva + field.offset;
  const homes = homesOf(link, from, field);
  const stored = () => storedValue(image, at, field.size);
  if (field.type === SECTION_INDEX) {
    return { token: `section ${image.sections[Number(stored()) - 1]?.name ?? "none"}` };
  }
  const rva = field.type === SECREL
    ? sectionRelative(link, field, homes[0]?.chunk, Number(stored()))
    : pointedAt(image, at, field);
  const base = rva === undefined ? NaN : rva - field.addend;
  const home = homes.find((home) => home.rva === base)?.chunk;
  const copy = copyToken(link, from, field, home, base);
  if (copy !== undefined) return { token: copy };
  if (rva === undefined) return { token: `value ${hex(stored())}`, isUnknown: field.size !== 8 };
  if (home && link.image.ownerAt(home.rva) === home) {
    return { token: tokenIn(home, rva), chunk: home, rva };
  }

  const made = link.linkerSymbols.get(field.symbol.name);
  const anchor: Owner | undefined = made?.rva === base
    ? { ...made, size: 0 }
    : home?.size === 0
    ? home
    : image.ownerAt(base);
  if (anchor) return { token: tokenIn(anchor, rva), chunk: asChunk(anchor), rva };
  const fixed = image.locate(base) && image.locate(rva);
  return fixed ? { token: fixed, rva } : { token: `address ${hex(rva)}`, rva, isUnknown: true };
}

/** The field does not say which section its offset counts from: it is that of the symbol. */
function sectionRelative(
  link: PeLink,
  field: InputField,
  home: Chunk | undefined,
  offset: number,
): number | undefined {
  const rva = home?.rva ?? link.observed.get(field.symbol.name);
  const section = rva === undefined ? undefined : link.image.sectionAt(rva);
  return section && section.rva + (offset | 0);
}

/**
 * Debug data and jump tables outside a COMDAT group refer to their own object's copy of it. Where
 * that copy lost, the linker points them at the winner or at nothing. Which copy won is recorded
 * elsewhere, so all three cases get one token.
 */
function copyToken(
  link: PeLink,
  from: Chunk,
  field: InputField,
  home: Chunk | undefined,
  base: number,
): string | undefined {
  const { source, section: own } = from.origin!;
  const section = source.object.sectionOf(field.symbol);
  if (!section?.isComdat || own.isComdat) return undefined;
  if (!isDebug(from.name) && field.symbol.name !== section.header.name) return undefined;
  const token = `its own ${section.leader?.name ?? section.header.name}+${
    hex(field.symbol.value + field.addend)
  }`;
  if (home) return home.origin?.section === section || isGlobal(field.symbol) ? token : undefined;
  if (source.placed.has(section)) return undefined;
  const stored = storedValue(link.image, from.rva + field.offset, field.size);
  const isBlank = [0n, 1n, BigInt.asUintN(8 * field.size, BigInt(field.addend))].includes(stored);
  const start = base - field.symbol.value;
  const winner = asChunk(link.image.ownerAt(start));
  const isWinner = winner?.rva === start && winner.group !== undefined;
  return isBlank || isWinner || link.image.locate(base)?.startsWith("image base")
    ? token
    : undefined;
}
