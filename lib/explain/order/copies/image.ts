/** The memory in which a copy is run: its object's code and constants, and made-up variables. */
import { CannotInterpret } from "../../../binary/arch/decoders/interpreter.ts";
import type { ObjectField, ObjectSection } from "../../../canonical/core/object_file.ts";
import { fieldsOf, type Piece } from "../../../canonical/core/pieces.ts";
import type { Copy } from "./copy.ts";
import { stepsOf } from "./instructions.ts";

/** Where each kind of thing starts. All lie below 2 GiB, which every relocation can reach. */
const [VARIABLES, GOT, SECTIONS, END] = [0x1000_0000, 0x3000_0000, 0x4000_0000, 0x8000_0000];

/** The room for one variable or section. */
const SPACING = 2 ** 22;

/** Larger functions and constants are not loaded, to save time. */
const LARGEST_PIECE = 4096;

/** The 32 bits at `place` after a relocation against `target`, which includes the addend. */
function relocated(type: string, word: number, target: number, place: number): number {
  if (/^R_X86_64_(PC32|PLT32|(REX_)?GOTPCRELX?)$/.test(type)) return target - place;
  if (/^R_X86_64_32S?$/.test(type)) return target;
  if (type === "IMAGE_REL_AMD64_REL32") return target - place - 4;
  if (/^R_AARCH64_(CALL|JUMP)26$/.test(type)) return word | target - place >> 2 & 0x3ffffff;
  if (/^R_AARCH64_ADR_(PREL_PG_HI21|GOT_PAGE)$/.test(type)) {
    const pages = (target >> 12) - (place >> 12);
    return word & 0x9f00001f | (pages & 3) << 29 | (pages >> 2 & 0x7ffff) << 5;
  }
  const low = /^R_AARCH64_(?:ADD|LD(?:ST)?(\d+))_(?:ABS|GOT)_LO12_NC$/.exec(type);
  if (!low) throw new CannotInterpret();
  return word & ~0x3ffc00 | (target & 0xfff) / (Number(low[1] ?? 8) / 8) << 10;
}

/** 0 or 1, so that it is valid as a `bool`, and sums seldom overflow. */
function madeUpByte(address: bigint, seed: number): number {
  const mixed = Math.imul(Number(BigInt.asIntN(32, address)) + seed * 0x3779b1, 0x9e3779b1);
  return Math.imul(mixed ^ mixed >>> 15, 0x85ebca6b) >>> 31;
}

export class Image {
  /** The variables of other files that the code uses. Its own may have been folded into it. */
  readonly variables = new Set<string>();
  readonly entry: bigint;
  /** Whether a run has read memory that the object says nothing about. */
  hasMadeUpData = false;
  readonly #sections: ObjectSection[] = [];
  readonly #slots: number[] = [];
  readonly #bytes = new Map<number, number>();
  readonly #unvisited = new Set<number>();

  /** Images that share `numbers` give a variable one address. `noise` moves everything else. */
  constructor(readonly copy: Copy, readonly numbers: Map<string, number>, readonly noise: number) {
    this.entry = BigInt(this.#addressOf(copy.piece.section, copy.piece.start));
  }

  /** Whether every instruction has run, in each function that was entered. */
  get isCovered(): boolean {
    return this.#unvisited.size === 0;
  }

  visit(address: bigint): void {
    if (address < SECTIONS || address >= END) throw new CannotInterpret();
    this.read(address, 0);
    this.#unvisited.delete(Number(address));
  }

  /** `seed` decides the memory that the object says nothing about. */
  read(address: bigint, seed: number): number {
    if (address < GOT || address >= END) {
      this.hasMadeUpData = true;
      return madeUpByte(address, seed);
    }
    const at = Number(address);
    if (at >= SECTIONS && !this.#bytes.has(at)) this.#loadPieceAt(at);
    const byte = this.#bytes.get(at);
    if (byte === undefined) throw new CannotInterpret();
    return byte;
  }

  #addressOf(section: ObjectSection, offset: number): number {
    if (!this.#sections.includes(section)) this.#sections.push(section);
    const start = SECTIONS + this.#sections.indexOf(section) * SPACING + 16 * this.noise;
    if (start >= END || section.size > SPACING / 2) throw new CannotInterpret();
    return start + offset;
  }

  #symbolAddress(symbol: string): number {
    const own = this.copy.object.pieces.globals().get(symbol);
    if (own?.isIfunc) throw new CannotInterpret();
    if (own) return this.#addressOf(own.section, own.offset);
    this.variables.add(symbol);
    const address = VARIABLES + this.numbers.getOrInsert(symbol, this.numbers.size) * SPACING;
    if (address >= GOT) throw new CannotInterpret();
    return address;
  }

  #targetOf({ symbol, local, addend, type }: ObjectField): number {
    if (!local && symbol === undefined) throw new CannotInterpret();
    const address = local
      ? this.#addressOf(local.section, local.offset)
      : this.#symbolAddress(symbol!);
    if (!type.includes("GOT")) return address + addend;
    if (local) throw new CannotInterpret();
    if (!this.#slots.includes(address)) this.#slots.push(address);
    const slot = GOT + 8 * this.#slots.indexOf(address);
    for (let i = 0; i < 8; i++) this.#bytes.set(slot + i, i < 4 ? address >> 8 * i & 0xff : 0);
    return slot + addend;
  }

  #loadPieceAt(address: number): void {
    const section = this.#sections[Math.floor((address - SECTIONS) / SPACING)];
    if (!section || section.isWritable) return;
    const offset = address - this.#addressOf(section, 0);
    if (offset < 0 || offset >= section.size) return;
    const { object } = this.copy;
    const piece = object.pieces.at(section, offset);
    if (piece.end - piece.start > LARGEST_PIECE) return;
    const start = this.#addressOf(section, piece.start);
    this.#linked(piece, start).forEach((byte, i) => this.#bytes.set(start + i, byte));
    for (const step of stepsOf({ object, piece })) this.#unvisited.add(start + step.offset);
  }

  #linked(piece: Piece, start: number): Uint8Array {
    const bytes = new Uint8Array(piece.section.bytes().subarray(piece.start, piece.end));
    const view = new DataView(bytes.buffer);
    for (const field of fieldsOf(piece)) {
      const at = field.offset - piece.start;
      if (!piece.section.isCode || at + 4 > bytes.length) throw new CannotInterpret();
      const word = view.getInt32(at, true);
      view.setInt32(at, relocated(field.type, word, this.#targetOf(field), start + at), true);
    }
    return bytes;
  }
}
