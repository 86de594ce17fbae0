/** The objects that took part in one link, and where their sections went. */
import { type ElfSection, SHF } from "../../../binary/elf/mod.ts";
import type { MapSection, MapSymbols } from "../../../toolchain/map/mod.ts";
import type { InputFile } from "../../core/input_files.ts";
import type { OutputSectionOf } from "../output_section.ts";
import type { InputObject } from "./input_object.ts";
import type { Relaxation } from "./relaxation.ts";

export type OutputSection = OutputSectionOf<PlacedSection>;

/** Bytes of an output section that the map tells something of. */
export interface Area {
  output: OutputSection;
  address: number;
  size: number;
}

/** An output section as the map has it, without its lines for input sections. */
export type MappedSection = Omit<MapSection, "inputs">;

/** What the map of a link says, in terms of its inputs and its output. */
export interface Placement {
  /** The objects that took part, roughly in link order. */
  sources: Source[];
  placed: PlacedSection[];
  /** What the map gives to files that cannot be read. */
  lost: (Area & { file: string })[];
  /** Where GNU ld says that it put thunks and veneers. */
  stubAreas: Area[];
  /** Where a linker script put `.eh_frame` inside another section. */
  frameAreas: Area[];
  outputs: [MappedSection, OutputSection][];
  symbols: MapSymbols;
}

/** An object that the linker took. */
export class Source {
  /** What it is called in the canonical form; set once all sources are known. */
  name = "";
  /** Where the map has its `.eh_frame`, which start-up code in static links points to. */
  framesAt?: number;
  /** By section index. A folded section leads to the one that replaced it. */
  readonly placed = new Map<number, PlacedSection>();

  constructor(
    readonly object: InputObject,
    readonly file: InputFile,
    /** As the linker spells it. */
    readonly spelled: string,
    /** Made by link-time optimization. */
    readonly isGenerated: boolean,
  ) {}

  /** A name for one of its sections. All copies of a COMDAT section share theirs. */
  sectionName(header: ElfSection): string {
    const group = this.object.groupOf(header);
    const rank = this.object.rankOf(header);
    const name = rank > 0 ? `${header.name}#${rank + 1}` : header.name;
    if (group === undefined) return `${this.name}:${name}`;
    return name.endsWith(group) ? `comdat:${name}` : `comdat ${group}:${name}`;
  }
}

/** A section of an input. */
export interface InputSection {
  source: Source;
  header: ElfSection;
}

/** The signature of the COMDAT group that a section is in. */
export function groupOf({ source, header }: InputSection): string | undefined {
  return source.object.groupOf(header);
}

/** An input section in the output. */
export class PlacedSection implements InputSection {
  readonly inputSize: number;
  readonly isLoaded: boolean;
  readonly isCode: boolean;
  readonly #group: string | undefined;
  /** The sections that identical code folding replaced by this one. */
  folded?: InputSection[];
  /** What it is called in the canonical form, once that has been worked out. */
  name?: string;
  /** All of it as one fragment, once that is needed. */
  whole?: { placed: PlacedSection; start: number; end: number };
  /** Set where the linker deleted bytes. */
  relaxation?: Relaxation;

  constructor(
    readonly source: Source,
    readonly header: ElfSection,
    /** Absent for an empty section whose output section was dropped. */
    readonly output: OutputSection | undefined,
    readonly address: number,
    readonly size: number,
  ) {
    this.inputSize = source.object.file.sizeOf(header);
    this.#group = source.object.groupOf(header);
    this.isLoaded = (header.flags & SHF.ALLOC) !== 0;
    this.isCode = (header.flags & SHF.EXECINSTR) !== 0;
  }

  /** This section and those folded into it. */
  get copies(): InputSection[] {
    return [this, ...this.folded ?? []];
  }

  /** Its COMDAT group, or that of a section folded into it. */
  get group(): string | undefined {
    return this.#group ?? this.folded?.map(groupOf).find((group) => group !== undefined);
  }

  /** Where the byte at `offset` of the input section is now. */
  addressOf(offset: number): number {
    return this.address + (this.relaxation?.toOutput(offset) ?? offset);
  }

  /** The inverse of {@link addressOf}. */
  offsetOf(address: number): number {
    return this.relaxation?.toInput(address - this.address) ?? address - this.address;
  }
}
