/** `.eh_frame` as a set of FDEs, each with its CIE, and `.eh_frame_hdr` checked against them. */
import { asBuffer, type ByteView, FormatError } from "../../../binary/bytes.ts";
import {
  checkFrameIndex,
  type Cie,
  DW_EH_PE,
  type EncodedPointer,
  type Fde,
  frameInstructions,
  readEhFrame,
} from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/builder.ts";
import { plus } from "../../core/tokens.ts";
import { cached } from "../../maps.ts";
import type { Names } from "../atoms/names.ts";
import type { OutputRelocations } from "../fields/output_relocations.ts";
import type { Stubs } from "../fields/stubs.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection, PlacedSection, Placement } from "../inputs/placed.ts";
import { addUnreadSection, joined, wholeSection } from "./tables.ts";

/** Bytes as hex, without the zeros that pad a record. */
function trimmedHex(bytes: Uint8Array): string {
  let end = bytes.length;
  while (end > 0 && bytes[end - 1] === 0) end--;
  return bytes.subarray(0, end).toHex();
}

/** The frames of one section, or of the part of one that a linker script put them in. */
class Frames {
  /** The start of the code of each FDE that describes any, by the FDE's address. */
  readonly starts = new Map<number, number>();
  readonly #cies = new Map<Cie, string>();

  constructor(
    readonly view: ByteView,
    readonly base: number,
    readonly relocations: OutputRelocations,
    readonly names: Names,
    readonly stubs: Stubs,
  ) {}

  rows(): string[] {
    const { fdes, isTerminated } = readEhFrame(this.view, this.names.image.wordSize);
    const rows = fdes.flatMap((fde) => this.#row(fde) ?? []);
    if (isTerminated) rows.push("terminated");
    return rows.sort().filter((row, i) => row !== rows[i - 1]);
  }

  #row(fde: Fde): string | undefined {
    const { image } = this.names;
    const start = this.#resolve(fde.start);
    const lsda = fde.lsda && this.#resolve(fde.lsda);
    const cie = cached(this.#cies, fde.cie, () => this.#describeCie(fde.cie));
    // Some linkers leave the FDE of a discarded function behind, pointing nowhere.
    if (
      typeof start === "number" &&
      (!image.sectionAt(start) || (fde.length === 0 && !image.isRelocatable))
    ) return undefined;
    if (typeof start === "number") this.starts.set(this.base + fde.offset, start);
    const placed = typeof start === "number" ? image.placedAt(start) : undefined;
    const instructions = this.view.view(
      fde.instructionsAt,
      fde.offset + fde.size - fde.instructionsAt,
    );
    const body = placed?.relaxation
      ? unrelaxed(instructions, placed, start as number, fde.length)
      : `${fde.length} ${trimmedHex(instructions.bytes)}`;
    const handlers = typeof lsda === "number" ? this.names.privateAt(lsda) : lsda ?? "none";
    const where = typeof start === "number" ? this.names.at(start) : start;
    const terms = image.isRelocatable && typeof start === "number" ? this.#terms(fde, start) : "";
    const row = joined(where, body + terms, "handlers", handlers, "cie", cie);
    return fde.isAfterEnd && !image.isRelocatable ? `${row} after the end` : row;
  }

  /** RISC-V: in a `-r` output, relocations give the lengths and distances that relaxation may change. */
  #terms({ offset, size }: Fde, start: number): string {
    const { relocations, names: { image } } = this;
    let text = "";
    for (let at = 0; image.arch.shrinkage && at < size; at++) {
      for (
        let each = relocations.at(this.base + offset + at);
        each;
        each = relocations.after(each)
      ) {
        const type = image.arch.relocations.get(each.type);
        if (!type?.term) continue;
        relocations.markUsed(each);
        text += ` ${at}:${type.name} ${
          relocations.symbolAddress(each) + (each.addend ?? 0) - start
        }`;
      }
    }
    return text;
  }

  #describeCie({ offset, size, personality }: Cie): string {
    const bytes = this.view.slice(offset + 8, size - 8).slice();
    if (!personality) return trimmedHex(bytes);
    bytes.fill(
      0,
      personality.offset - offset - 8,
      personality.offset - offset - 8 + personality.size,
    );
    const routine = this.#resolve(personality);
    const name = typeof routine === "string"
      ? routine
      : this.stubs.follow(routine)?.pointer?.versioned ?? this.names.at(routine);
    return `${trimmedHex(bytes)} ${name}`;
  }

  /** An address, or the global symbol that a relocation names. */
  #resolve({ offset, encoding, value }: EncodedPointer): number | string {
    const place = this.base + offset;
    if (!this.relocations.at(place)) {
      const isRelative = encoding & DW_EH_PE.PCREL && value !== 0 &&
        !this.names.image.isRelocatable;
      return this.names.image.wrap(isRelative ? place + value : value);
    }
    const pointer = this.relocations.pointerAt(place, value);
    this.relocations.use(place, value);
    return pointer.versioned === undefined ? pointer.value : plus(pointer.versioned, pointer.value);
  }
}

/** An FDE's length and instructions, with distances as they were before relaxation. */
function unrelaxed(
  instructions: ByteView,
  placed: PlacedSection,
  start: number,
  length: number,
): string {
  const distance = (address: number) => placed.offsetOf(address) - placed.offsetOf(start);
  let [text, address] = [String(distance(start + length)), start];
  for (const instruction of frameInstructions(instructions)) {
    if (typeof instruction === "number") address += instruction;
    else text += ` ${distance(address)}:${asBuffer(instruction).toString("hex")}`;
  }
  return text;
}

/** Where the frames are: in sections of their own, or where the map says. */
function* framePlaces(
  image: ElfImage,
  placement: Placement,
): Generator<[OutputSection, number, number]> {
  for (const section of image.sectionsNamed(".eh_frame")) {
    yield [section, section.base, section.data.length];
  }
  for (const { output, address, size } of placement.frameAreas) {
    if (output.isFree(address, size) && output.data.length > 0) yield [output, address, size];
  }
}

/** Adds the frames, and checks their search table. */
export function addUnwindFrames(
  builder: FormBuilder,
  placement: Placement,
  relocations: OutputRelocations,
  names: Names,
  stubs: Stubs,
): void {
  const { image } = names;
  const all: Frames[] = [];
  for (const [section, start, size] of framePlaces(image, placement)) {
    const frames = new Frames(
      section.data.view(start - section.base, size),
      start,
      relocations,
      names,
      stubs,
    );
    try {
      builder.addTable(
        { ...wholeSection(section, "unwind information differs"), key: ".eh_frame" },
        frames.rows(),
      );
      section.claim(start, size - size % 4);
      all.push(frames);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      addUnreadSection(builder, section, error.message);
    }
  }
  for (const section of image.sectionsNamed(".eh_frame_hdr")) {
    // mold writes an empty index, of frames at address 0, for an output that has none.
    const indexed = all.length > 0 ? all : [{ base: 0, view: { length: 0 }, starts: new Map() }];
    // The index may list the FDEs of discarded functions, which `starts` lacks.
    const [index] = indexed.flatMap(({ base, view, starts }) =>
      checkFrameIndex(section.data, section.base, { base, size: view.length, starts }) ?? []
    );
    if (!index) {
      addUnreadSection(builder, section, "the search table does not match the frames");
      continue;
    }
    section.claim(section.base, index.size);
    if (index.hasTable) {
      // Of two FDEs with one address lld lists the first, even if that is for an empty function.
      builder.addTable(
        wholeSection(section, "the unwinder's search table leaves out a function"),
        index.leftOut.map((start) => `leaves out ${names.at(start)}`),
      );
    } else builder.addTable(wholeSection(section), ["no search table"]);
  }
}
