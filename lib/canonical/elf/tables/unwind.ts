/** `.eh_frame` as a set of FDEs, each with its CIE, and `.eh_frame_hdr` checked against them. */
import { asBuffer, type ByteView, FormatError } from "../../../binary/bytes.ts";
import {
  type Cie,
  DW_EH_PE,
  type EncodedPointer,
  type Fde,
  frameInstructions,
  readEhFrame,
} from "../../../binary/elf/mod.ts";
import type { FormBuilder } from "../../core/form.ts";
import { cached } from "../../maps.ts";
import { type Names, plus } from "../atoms/names.ts";
import type { OutputRelocations } from "../fields/output_relocations.ts";
import type { Stubs } from "../fields/stubs.ts";
import type { Image, OutputSection } from "../image.ts";
import type { Placed } from "../inputs/placed.ts";
import type { Placement } from "../inputs/placement.ts";
import { addUnreadSection, wholeSection } from "./tables.ts";

/** Version 1, a relative pointer to the frames, a 32-bit count, and a table relative to the header. */
const USUAL_HEADER = "011b033b";

/** Bytes as hex, without the zeros that pad a record. */
function trimmedHex(bytes: Uint8Array): string {
  let end = bytes.length;
  while (end > 0 && bytes[end - 1] === 0) end--;
  return asBuffer(bytes).toString("hex", 0, end);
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
    return [...new Set(rows)];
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
    return `${where} ${body} handlers ${handlers} cie ${cie}${
      fde.isAfterEnd && !image.isRelocatable ? " after the end" : ""
    }`;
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
function unrelaxed(instructions: ByteView, placed: Placed, start: number, length: number): string {
  const distance = (address: number) => placed.offsetOf(address) - placed.offsetOf(start);
  let [text, address] = [String(distance(start + length)), start];
  for (const instruction of frameInstructions(instructions)) {
    if (typeof instruction === "number") address += instruction;
    else text += ` ${distance(address)}:${asBuffer(instruction).toString("hex")}`;
  }
  return text;
}

/** The code that the header's search table leaves out; undefined if it is no table of these FDEs. */
function checkSearchTable({ data, base }: OutputSection, frames: Frames): number[] | undefined {
  if (data.length < 12 || base + 4 + data.i32(4) !== frames.base) return undefined;
  const count = data.u32(8);
  if (!data.has(12, 8 * count)) return undefined;
  const listed = new Set<number>();
  for (let i = 0, previous = -Infinity; i < count; i++) {
    const [start, fde] = [base + data.i32(12 + 8 * i), base + data.i32(16 + 8 * i)];
    if (start < previous || !frames.view.has(fde - frames.base, 8)) return undefined;
    if (frames.starts.has(fde) && frames.starts.get(fde) !== start) return undefined;
    if (frames.starts.has(fde)) listed.add(start);
    previous = start;
  }
  return [...frames.starts.values()].filter((start) => !listed.has(start));
}

/** Where the frames are: in sections of their own, or where the map says. */
function* framePlaces(
  image: Image,
  placement: Placement,
): Generator<[OutputSection, number, number]> {
  for (const section of image.sectionsNamed(".eh_frame")) {
    yield [section, section.base, section.data.length];
  }
  for (const [{ inputs }, section] of placement.outputs) {
    const parts = section.name === ".eh_frame" || image.isRelocatable
      ? []
      : inputs.filter(({ section, size }) => /^\.eh_frame(\+|$)/.test(section) && size > 0);
    const [start = 0, last] = [parts[0]?.address, parts.at(-1)];
    const size = last ? last.address + last.size - start : 0;
    if (size > 0 && section.isFree(start, size) && section.data.length > 0) {
      yield [section, start, size];
    }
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
    const header = asBuffer(section.data.bytes).toString("hex", 0, 4);
    const [missing] = header === USUAL_HEADER
      ? all.flatMap((frames) =>
        [checkSearchTable(section, frames)].filter((each) => each !== undefined)
      )
      : [];
    if (missing) {
      // Of two FDEs with one address lld lists the first, even if that is for an empty function.
      const doubt = "the unwinder's search table leaves out a function";
      builder.addTable(
        wholeSection(section, doubt),
        missing.map((start) => `leaves out ${names.at(start)}`),
      );
      section.claim(section.base, 12 + 8 * section.data.u32(8));
    } else if (
      header === "011bffff" &&
      all.some(({ base }) => base === section.base + 4 + section.data.i32(4))
    ) {
      section.claim(section.base, 8);
      builder.addTable(wholeSection(section), ["no search table"]);
    } else addUnreadSection(builder, section, "the search table does not match the frames");
  }
}
