/** Puts back the instructions that a linker moved out to veneers, as the layout made it. */
import { readStub } from "../../../binary/arch/mod.ts";
import { ByteView } from "../../../binary/bytes.ts";
import type { ElfImage } from "../image.ts";
import { codeView } from "../output_section.ts";
import type { OutputSection, PlacedSection } from "../inputs/placed.ts";

/** The output's bytes of `placed`, with each such instruction back in its place. */
export function undoVeneers(
  image: ElfImage,
  placed: PlacedSection,
  section: OutputSection,
  input: ByteView,
): ByteView {
  const { arch, file } = image;
  const data = section.data.view(placed.address - section.base, placed.size);
  if (!arch.displaced || !placed.isCode || image.isRelocatable) return data;
  const displaced = arch.displaced(input, codeView(file, arch, data), placed.address);
  if (displaced.length === 0) return data;

  const bytes = data.bytes.slice();
  for (const { offset, veneer } of displaced) {
    const home = image.sectionAt(veneer);
    if (!home?.isCode || !home.isFree(veneer, 8)) continue;
    const place = { code: home.code, data: home.data, base: home.base, got: 0 };
    const back = readStub(arch.stubs, place, veneer + 4);
    if (back?.size !== 4 || back.jump !== placed.address + offset + 4) continue;
    home.claim(veneer, 8);
    bytes.set(home.data.slice(veneer - home.base, 4), offset);
  }
  return new ByteView(bytes, data.littleEndian, data.label);
}
