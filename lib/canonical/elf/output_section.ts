/** A section of the output, and which of its bytes are accounted for. */
import type { Architecture } from "../../binary/arch/mod.ts";
import { ByteView } from "../../binary/bytes.ts";
import {
  compressionOf,
  type ElfFile,
  type ElfSection,
  ET,
  SHF,
  SHT,
} from "../../binary/elf/mod.ts";
import type { Range } from "../../binary/model.ts";
import { lastAtMost } from "../../binary/sorted.ts";
import { Claims } from "../core/ownership.ts";

/** A view of `data` in the byte order that `file` has for instructions. */
export function codeView(file: ElfFile, arch: Architecture, data: ByteView): ByteView {
  const isSwapped = !data.littleEndian && arch.hasLittleEndianCode?.(file.flags);
  return isSwapped ? new ByteView(data.bytes, true, data.label) : data;
}

export class OutputSectionOf<Input extends { address: number; size: number }> {
  readonly name: string;
  readonly size: number;
  readonly data: ByteView;
  readonly code: ByteView;
  readonly isLoaded: boolean;
  /** What a relocated field measures this section's bytes from. */
  readonly origin: number;
  /** The input sections in it that are not empty, by address. */
  readonly placed: Input[] = [];
  /** The output has a relocation for some place in it. */
  isRelocated = false;
  /** A reader has accounted for all of it. */
  isRead = false;
  readonly #isCompressed: boolean;
  readonly #claims: Claims;

  constructor(
    file: ElfFile,
    arch: Architecture,
    readonly header: ElfSection,
    readonly base: number,
  ) {
    this.name = header.name;
    this.size = file.sizeOf(header);
    this.data = file.contents(header);
    this.#claims = new Claims(this.data.length);
    this.code = codeView(file, arch, this.data);
    this.isLoaded = (header.flags & SHF.ALLOC) !== 0;
    this.origin = this.isLoaded || file.type === ET.REL ? 0 : base;
    this.#isCompressed = compressionOf(file, header) !== undefined;
  }

  get isCode(): boolean {
    return (this.header.flags & SHF.EXECINSTR) !== 0;
  }

  get isPlt(): boolean {
    return /^\.i?plt(\.|$)/.test(this.name) && this.placed.length === 0;
  }

  /** Whether it holds GOT slots and nothing else. */
  get isGot(): boolean {
    return /^\.i?got(\.plt)?$/.test(this.name);
  }

  /** `.tbss` takes no room: its addresses are also those of the next section. */
  get isOverlaid(): boolean {
    return this.header.type === SHT.NOBITS && (this.header.flags & SHF.TLS) !== 0;
  }

  /** Records that something other than an atom owns these bytes. */
  claim(address: number, size: number): void {
    this.#claims.claim({ offset: address - this.base, size });
  }

  /** The input section that holds `address`. */
  placedAt(address: number): Input | undefined {
    const placed = this.placed[lastAtMost(this.placed, address, (each) => each.address)];
    return placed && address < placed.address + placed.size ? placed : undefined;
  }

  /** Whether these bytes lie inside this section and outside all its atoms. */
  isFree(address: number, size: number): boolean {
    if (address < this.base || address + size > this.base + this.size) return false;
    const last = this.placed[lastAtMost(this.placed, address + size - 1, (each) => each.address)];
    return !last || last.address + last.size <= address;
  }

  /** The runs of bytes between atoms, as offsets into the section. */
  *gaps(): Generator<Range> {
    let at = 0;
    for (const placed of [...this.placed, undefined]) {
      const end = Math.min(placed ? placed.address - this.base : Infinity, this.data.length);
      if (at < end) yield { offset: at, size: end - at };
      if (placed) at = Math.max(at, placed.address - this.base + placed.size);
    }
  }

  /** The parts of the {@link gaps} that nothing has claimed. */
  *unowned(): Generator<Range> {
    for (const gap of this.gaps()) yield* this.#claims.unclaimed(gap);
  }

  /** Where these bytes are in the file, if they are there uncompressed. */
  range(address: number = this.base, size: number = this.size): Range | undefined {
    if (this.#isCompressed || this.data.length === 0) return undefined;
    return { offset: this.header.offset + address - this.base, size };
  }
}
