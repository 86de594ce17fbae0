/** The small things that a linker adds to an image. */
import type { Owner, PeImage } from "./image.ts";
import { pointedAt } from "./read_back.ts";
import type { Locate } from "./tables.ts";

/** One such thing, and what it holds besides what its key says. */
export interface SyntheticChunk extends Owner {
  content?(locate: Locate): string;
}

/** The bytes at `rva` in hex. */
export function bytesAt(image: PeImage, rva: number, size: number): string {
  return image.read(rva, size).bytes.toHex();
}

/** A lone field, filled as by a relocation of `type`. */
export function pointer(
  image: PeImage,
  key: string,
  rva: number,
  type: string,
  size: number,
): SyntheticChunk {
  const target = pointedAt(image, rva, { type, size });
  const content = (locate: Locate) =>
    target === undefined ? bytesAt(image, rva, size) : locate(target);
  return { key, rva, size, content };
}
