/** Reads a relocated field of the output, and undoes the relocation's arithmetic. */
import type { PeImage } from "./image.ts";
import type { InputField } from "./input_object.ts";

const PREFIX = "IMAGE_REL_AMD64_";
export const ADDR64 = `${PREFIX}ADDR64`;
export const ADDR32NB = `${PREFIX}ADDR32NB`;
export const REL32 = `${PREFIX}REL32`;
export const SECREL = `${PREFIX}SECREL`;
export const SECTION_INDEX = `${PREFIX}SECTION`;

/** The bits that the field at `rva` holds; 0 where the file holds no bytes for it. */
export function storedValue(image: PeImage, rva: number, size: number): bigint {
  const view = image.read(rva, size);
  if (view.length < size) return 0n;
  return size === 8 ? view.big(0) : BigInt(view.uint(0, size));
}

/**
 * The RVA that the field at `rva` points to, addend included. It is undefined for the types that
 * hold no address, and for a 64-bit value so far off that a number would lose bits of it.
 */
export function pointedAt(
  image: PeImage,
  rva: number,
  { type, size }: Pick<InputField, "type" | "size">,
): number | undefined {
  const view = image.read(rva, size);
  if (view.length < size) return undefined;
  if (type.startsWith(REL32)) {
    // REL32_1 to REL32_5 say how many bytes of the instruction follow the field.
    return rva + 4 + Number(type.slice(REL32.length + 1)) + view.i32(0);
  }
  if (type === ADDR32NB) return view.i32(0);
  if (type === `${PREFIX}ADDR32`) return (view.u32(0) - image.imageBase) | 0;
  const target = type === ADDR64 ? view.i64(0) - image.imageBase : NaN;
  return Math.abs(target) < 2 ** 52 ? target : undefined;
}
