/** The references that a file declares in its own relocations. */
import { hex } from "../../binary/bytes.ts";
import type { Relocation } from "../../binary/model.ts";
import { Reference } from "../arch/mod.ts";
import { addReference, type AddressSpace, type Region } from "./space.ts";

const THREAD_LOCAL = /TPOFF|TPREL|TLS_?DESC/;

/** As in `table+0x8`. */
export function withOffset(name: string, offset: number): string {
  return offset === 0 ? name : `${name}${offset < 0 ? "" : "+"}${hex(offset)}`;
}

/** In an image, a relocation without a symbol holds an address or a thread-local offset. */
function dynamicTarget(space: AddressSpace, { symbol, type, addend }: Relocation): number {
  if (type.endsWith("_RELATIVE") && !symbol) return addend;
  if (symbol || type.includes("DTPMOD")) return NaN;
  return THREAD_LOCAL.test(type) ? space.tlsStart + addend : addend;
}

/** The target of a relocation against a section or a `.L` label; NaN if it is compared by name. */
function staticTarget(space: AddressSpace, relocation: Relocation, from: Region): number {
  const { symbol, target, type, addend } = relocation;
  const region = target && space.regions[target.section];
  if (!region || !(symbol === region.section.name || symbol?.startsWith(".L"))) return NaN;
  // An x86 instruction counts from its own end, which the addend allows for.
  const bias = from.section.kind === "code" && /^R_(X86_64|386)_(PC|PLT)32/.test(type) ? 4 : 0;
  return space.addressOf(target) + addend + bias;
}

/** Whether the field of a RELATIVE relocation holds neither zero nor the addend. */
function holdsOtherValue(
  { binary }: AddressSpace,
  region: Region,
  relocation: Relocation,
): boolean {
  const { type, offset, size, addend } = relocation;
  if (!type.endsWith("_RELATIVE") || offset + size > region.bytes.length) return false;
  let value = 0;
  for (let i = 0; i < size; i++) {
    value = value * 256 + region.bytes[offset + (binary.littleEndian ? size - 1 - i : i)]!;
  }
  return value !== 0 && value !== addend && addend >= 0;
}

/** Adds a reference for each relocation. Returns the addresses that the scanners must skip. */
export function addRelocated(space: AddressSpace): Set<number> {
  const places = new Set<number>();
  space.binary.relocations().forEach((relocation) => {
    const { type, size, symbol, addend } = relocation;
    const region = space.regions[relocation.section];
    if (!region?.content) return;
    const at = region.start + relocation.offset;
    const target = space.isObject
      ? staticTarget(space, relocation, region)
      : dynamicTarget(space, relocation);
    const reference = new Reference(at, size, target, "relocated", type);
    if (Number.isNaN(target)) reference.symbol = withOffset(symbol ?? "", addend);
    // In an object, the field may be a whole instruction, whose other bits must be compared.
    const holdsAddress = !space.isObject
      ? !holdsOtherValue(space, region, relocation)
      : (reference.symbol === undefined &&
        (region.section.kind !== "code" || /(32S?|64|GOTOFF)$/.test(type)));
    addReference(region, reference, holdsAddress ? undefined : 0);
    if (region.section.kind === "code" || space.isObject) places.add(at);
  });
  return places;
}
