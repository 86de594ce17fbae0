/**
 * Merged strings and constants. The linker keeps one copy of each, wherever it likes, and may
 * store a string as the tail of another. So each is known by its content, and a reference to one
 * is checked by finding that content at the address that it points to.
 */
import { Buffer } from "node:buffer";
import { asBuffer } from "../../../binary/bytes.ts";
import { type ElfSection, SHF, SHT } from "../../../binary/elf/mod.ts";
import { TextMap } from "../../hash_index.ts";
import { append, cached } from "../../maps.ts";
import type { ElfImage } from "../image.ts";
import type { InputObject } from "../inputs/input_object.ts";
import type { OutputSection, Source } from "../inputs/placed.ts";

/** A place inside a mergeable string or constant. */
export class Literal {
  /** Where it was last found, which saves looking again. */
  claimedAt?: number;
  #quoted?: string;

  constructor(
    /** The bytes, one to a character. */
    readonly content: string,
    /** How far into it the place is. */
    public offset: number,
    /** For one that is not loaded: the section that it must be in. */
    readonly section: OutputSection | undefined,
  ) {}

  get quoted(): string {
    return this.#quoted ??= quoteLiteral(this.content);
  }
}

/** A shorter run of text may be a part of a numeric constant. */
const SHORTEST_SURE_STRING = 4;
const CONSTANT_SIZES = [64, 32, 16, 8, 4, 2];

function latin1(bytes: Uint8Array, start = 0, end = bytes.length): string {
  return asBuffer(bytes).toString("latin1", start, end);
}

/** Content for a person to read. */
export function quoteLiteral(content: string): string {
  return JSON.stringify(content.endsWith("\0") ? content.slice(0, -1) : `${content}\\`);
}

function isZero(bytes: Uint8Array, at: number, size: number): boolean {
  for (let i = 0; i < size; i++) if (bytes[at + i]) return false;
  return true;
}

/** The end of the string of `unit`-byte characters at `start`, after its terminator. */
function stringEnd(bytes: Uint8Array, start: number, unit: number): number {
  let at = unit === 1 ? bytes.indexOf(0, start) : start;
  if (at < 0) return bytes.length;
  while (!isZero(bytes, at, unit)) at += unit;
  return Math.min(at + unit, bytes.length);
}

export class Pools {
  /** The content of every literal that something refers to. */
  readonly #referenced = new TextMap<true>();
  #index?: { strings: Map<string, number[]>; runs: { address: number; bytes: Uint8Array }[] };
  #offered?: InputLiterals;
  readonly #sections = new Map<ElfSection, MergeableSection>();

  constructor(readonly image: ElfImage, readonly sources: readonly Source[]) {}

  /** The literal at `offset` of a mergeable input section. */
  literalAt(object: InputObject, header: ElfSection, offset: number): Literal | undefined {
    const { bytes, text } = this.#open(object, header);
    if (offset < 0 || offset > bytes.length || bytes.length === 0) return undefined;
    const unit = header.entrySize;
    const inside = Math.min(offset, bytes.length - 1);
    let start = inside - inside % unit;
    let end = start + unit;
    if (header.flags & SHF.STRINGS) {
      end = stringEnd(bytes, start, unit);
      while (start >= unit && !isZero(bytes, start - unit, unit)) start -= unit;
    }
    const section = header.flags & SHF.ALLOC ? undefined : this.image.sectionsNamed(header.name)[0];
    return new Literal(text.slice(start, end), offset - start, section);
  }

  /** Whether the place that `literal` stands for can be at `address`. */
  holds(literal: Literal, address: number): boolean {
    const { content, content: { length: size } } = literal;
    const start = address - literal.offset;
    if (start === literal.claimedAt) return true;
    const section = literal.section ?? this.image.sectionAt(start);
    if (!section?.isFree(start, size) || !section.data.has(start - section.base, size)) {
      return false;
    }
    const { bytes } = section.data;
    for (let i = 0, at = start - section.base; i < size; i++) {
      if (bytes[at + i] !== content.charCodeAt(i)) return false;
    }
    return true;
  }

  /** Accounts for the bytes of `literal`, which {@link holds} found at `address`. */
  claim(literal: Literal, address: number): void {
    const start = address - literal.offset;
    if (literal.claimedAt === start) return;
    literal.claimedAt = start;
    this.image.sectionAt(start)?.claim(start, literal.content.length);
    this.#referenced.set(literal.content, true);
  }

  /** Every address that `literal` may have, for a field that holds only some bits of it. */
  *find(literal: Literal): Generator<number> {
    const { strings, runs } = this.#index ??= this.#indexGaps();
    for (const address of strings.get(literal.content) ?? []) yield address + literal.offset;
    const wanted = Buffer.from(literal.content, "latin1");
    for (const { address, bytes } of runs) {
      const buffer = asBuffer(bytes);
      for (let at = -1; (at = buffer.indexOf(wanted, at + 1)) >= 0;) {
        yield address + at + literal.offset;
      }
    }
  }

  /**
   * The literal that covers the byte at `at`, which nothing refers to. It must be one that an input
   * offered, unless the section is a mere table of strings.
   */
  unreferencedAt(section: OutputSection, at: number): { end: number; row?: string } | undefined {
    const { bytes } = section.data;
    const found = (start: number, end: number) => {
      const content = latin1(bytes, start, end);
      return { end, row: this.#referenced.has(content) ? undefined : quoteLiteral(content) };
    };
    const { flags, entrySize } = section.header;
    if (!section.isLoaded && flags & SHF.STRINGS && entrySize <= 1) {
      return found(at, stringEnd(bytes, at, 1));
    }

    const { literals, longest } = this.#offered ??= this.#offeredLiterals();
    const textEnd = stringEnd(bytes.subarray(0, at + (longest.get(1) ?? 0)), at, 1);
    if (textEnd - at > SHORTEST_SURE_STRING && literals.has(latin1(bytes, at, textEnd))) {
      return found(at, textEnd);
    }
    const aligned = (size: number) => at - Math.abs(section.base + at) % size;
    const string = (unit: number) => {
      const start = Math.max(aligned(unit), 0);
      return [
        start,
        stringEnd(bytes.subarray(0, start + (longest.get(unit) ?? 0)), start, unit),
      ] as const;
    };
    const extents = [
      ...[1, 2, 4].map(string),
      ...CONSTANT_SIZES.map((size) => [aligned(size), aligned(size) + size] as const),
    ].sort((a, b) => b[1] - b[0] - (a[1] - a[0]));
    const extent = extents.find(([start, end]) =>
      start >= 0 && end > at && literals.has(latin1(bytes, start, end))
    );
    return extent && found(...extent);
  }

  #open(object: InputObject, header: ElfSection): MergeableSection {
    return cached(this.#sections, header, () => {
      const { bytes } = object.file.contents(header);
      return { bytes, text: latin1(bytes) };
    });
  }

  #indexGaps() {
    const strings = new Map<string, number[]>();
    const runs: { address: number; bytes: Uint8Array }[] = [];
    for (const section of this.image.sections) {
      if (!section.isLoaded || section.header.type !== SHT.PROGBITS) continue;
      for (const { offset, size } of section.gaps()) {
        const [address, bytes] = [section.base + offset, section.data.slice(offset, size)];
        runs.push({ address, bytes });
        for (let at = 0, end; at < size; at = end) {
          end = stringEnd(bytes, at, 1);
          if (end - at > 1) append(strings, latin1(bytes, at, end), address + at);
        }
      }
    }
    return { strings, runs: runs.sort((a, b) => b.bytes.length - a.bytes.length) };
  }

  #offeredLiterals(): InputLiterals {
    const offered: InputLiterals = { literals: new TextMap(), longest: new Map() };
    for (const { object } of this.sources) {
      for (const header of object.mergeable) {
        if (!/^\.z?debug/.test(header.name)) offer(offered, header, this.#open(object, header));
      }
    }
    return offered;
  }
}

/** The content of an input section, and the same with a character for each byte. */
interface MergeableSection {
  bytes: Uint8Array;
  text: string;
}

/** The literals of all inputs, and the longest string for each size of character. */
interface InputLiterals {
  literals: TextMap<true>;
  longest: Map<number, number>;
}

function offer(
  { literals, longest }: InputLiterals,
  header: ElfSection,
  { bytes, text }: MergeableSection,
): void {
  const [unit, isString] = [header.entrySize, header.flags & SHF.STRINGS];
  for (let at = 0, end; at < bytes.length; at = end) {
    end = isString ? stringEnd(bytes, at, unit) : at + unit;
    literals.set(text.slice(at, end), true);
    if (isString && end - at > (longest.get(unit) ?? 0)) longest.set(unit, end - at);
  }
}
