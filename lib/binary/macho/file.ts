/** The header, load commands and sections of a Mach-O file for one architecture. */
import { ByteView, FormatError, hex } from "../bytes.ts";
import type { Range } from "../model.ts";
import { paddedString } from "../read.ts";
import { COMMANDS, CPU_TYPES, ZERO_FILL_TYPES } from "./constants.ts";

const MAGIC = 0xfeedface;
const MAGIC_64 = 0xfeedfacf;
const REQUIRED_BY_DYLD = 0x80000000;

export interface LoadCommand extends Range {
  /** As in `LC_UUID`. */
  name: string;
}

export interface Segment {
  name: string;
  address: number;
  command: LoadCommand;
  sections: MachOSection[];
}

export interface MachOSection extends Range {
  /** As in `__TEXT,__text`. */
  name: string;
  headerOffset: number;
  address: number;
  memorySize: number;
  flags: number;
  relocations: Range;
}

function hasMagic(view: ByteView): boolean {
  return view.has(0, 4) && [MAGIC, MAGIC_64].includes(view.u32(0));
}

/** Whether `bytes` start like a Mach-O file, in either byte order. */
export function isMachO(bytes: Uint8Array): boolean {
  return hasMagic(new ByteView(bytes, true)) || hasMagic(new ByteView(bytes, false));
}

/** What to call the architecture of a CPU type. */
export function architectureName(cpuType: number): string {
  return CPU_TYPES[cpuType] ?? `CPU type ${hex(cpuType)}`;
}

/** One Mach-O file. The constructor throws `FormatError` if its load commands are damaged. */
export class MachOFile {
  readonly view: ByteView;
  readonly wordSize: 4 | 8;
  readonly architecture: string;
  readonly commands: LoadCommand[] = [];
  readonly segments: Segment[];
  /** In the order in which symbols number them, from 1. */
  readonly sections: MachOSection[];

  constructor(bytes: Uint8Array) {
    const view = this.view = new ByteView(bytes, hasMagic(new ByteView(bytes, true)));
    this.wordSize = view.u32(0) === MAGIC_64 ? 8 : 4;
    this.architecture = architectureName(view.u32(4));
    let offset = 24 + this.wordSize;
    for (let left = view.u32(16); left > 0; left--) {
      const [number, size] = [view.u32(offset), view.u32(offset + 4)];
      if (size < 8) throw new FormatError(`Cannot read a load command of ${size} bytes`);
      view.require(offset, size);
      const name = COMMANDS[number % REQUIRED_BY_DYLD] ?? `load command ${hex(number)}`;
      const isOnly = name === "LC_DYLD_INFO" && number >= REQUIRED_BY_DYLD;
      this.commands.push({ name: isOnly ? `${name}_ONLY` : name, offset, size });
      offset += size;
    }
    const segmentCommand = this.wordSize === 8 ? "LC_SEGMENT_64" : "LC_SEGMENT";
    this.segments = this.commands.filter(({ name }) => name === segmentCommand)
      .map((command) => this.#readSegment(command));
    this.sections = this.segments.flatMap(({ sections }) => sections);
  }

  /** The bytes of `command`. */
  body({ name, offset, size }: LoadCommand): ByteView {
    return this.view.view(offset, size, name);
  }

  #readSegment(command: LoadCommand): Segment {
    const body = this.body(command);
    const word = this.wordSize;
    const [start, size] = word === 8 ? [72, 80] : [56, 68];
    const count = body.u32(start - 8);
    body.require(start, count * size);
    const sections = Array.from(
      { length: count },
      (_, i) =>
        this.#readSection(command.offset + start + i * size, body.uint(24 + 3 * word, word)),
    );
    return { name: paddedString(body, 8, 16), address: body.uint(24, word), command, sections };
  }

  /** A dSYM file lists the program's sections too, in segments that take no room in it. */
  #readSection(at: number, segmentFileSize: number): MachOSection {
    const { view, wordSize } = this;
    const memorySize = view.uint(at + 32 + wordSize, wordSize);
    const rest = at + 32 + 2 * wordSize;
    const [offset, flags] = [view.u32(rest), view.u32(rest + 16)];
    const isEmpty = ZERO_FILL_TYPES.includes(flags & 0xff) || offset === 0 || memorySize === 0 ||
      segmentFileSize === 0;
    if (!isEmpty) view.require(offset, memorySize);
    return {
      name: `${paddedString(view, at + 16, 16)},${paddedString(view, at, 16)}`,
      headerOffset: at,
      address: view.uint(at + 32, wordSize),
      offset: isEmpty ? 0 : offset,
      size: isEmpty ? 0 : memorySize,
      memorySize,
      flags,
      relocations: { offset: view.u32(rest + 8), size: view.u32(rest + 12) * 8 },
    };
  }
}
