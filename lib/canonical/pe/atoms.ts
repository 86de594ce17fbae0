/** One atom for each input section: its bytes in the output, and what each of its fields points to. */
import { hex } from "../../binary/bytes.ts";
import { SECTION } from "../../binary/pe/mod.ts";
import { sourceLineAt } from "../core/definitions.ts";
import { digestAtom, type FormBuilder } from "../core/builder.ts";
import type { AtomContent, AtomEntry, AtomSymbol, Reference } from "../core/form.ts";
import { cached } from "../maps.ts";
import { lastAtMost } from "../../binary/sorted.ts";
import { constantToken } from "./constants.ts";
import { type InputField, isGlobal } from "./input_object.ts";
import type { PeLink } from "./link.ts";
import { type Chunk, isDebug } from "./chunk.ts";
import { type FieldTarget, targetOf } from "./targets.ts";

const NO_TARGET = "a relocated field points to something that the linker made and that is not read";
const TRAITS = SECTION.EXECUTE | SECTION.READ | SECTION.WRITE | SECTION.SHARED;

/** The named symbols of `chunk`, each reaching to the next. */
export function symbolsOf({ origin, name, size }: Chunk): AtomSymbol[] {
  const named = (origin?.section.symbols ?? []).filter((symbol) => symbol.name !== name)
    .sort((a, b) => a.value - b.value);
  return named.map(({ name, value }) => {
    const next = named[lastAtMost(named, value, (symbol) => symbol.value) + 1];
    // The definition of a weak symbol is called `.weak.NAME.` and then some other name.
    return {
      name: /^\.weak\.([^.]+)/.exec(name)?.[1] ?? name,
      offset: value,
      size: (next?.value ?? size) - value,
    };
  });
}

/** A place in a chunk for a person to read, as in `tick_rate+0x4 in board.o`. */
function describePlace(chunk: Chunk, offset: number): string {
  const symbol = symbolsOf(chunk).findLast((symbol) => symbol.offset <= offset);
  const distance = offset - (symbol?.offset ?? 0);
  return `${symbol?.name ?? chunk.name}${distance > 0 ? `+${hex(distance)}` : ""} in ${chunk.file}`;
}

export class Atoms {
  readonly entries = new Map<Chunk, AtomEntry>();
  /** The chunks that loaded code or data points into. */
  readonly referenced = new Set<Chunk>();
  readonly #pools = new Map<Chunk, AtomContent>();

  constructor(readonly link: PeLink, readonly builder: FormBuilder) {}

  /** Adds the atom of a chunk that the image has adopted. */
  add(chunk: Chunk): void {
    const { image } = this.link;
    const output = image.sectionAt(chunk.rva)!;
    const range = image.stored(chunk.rva, chunk.size);
    let unknown = 0;
    let { doubt } = chunk;
    const content = this.#content(chunk, (field, target) => {
      doubt ??= target.chunk?.doubt;
      if (target.isUnknown) unknown += field.size;
      if (target.chunk && target.chunk !== chunk && !isDebug(chunk.name)) {
        this.referenced.add(target.chunk);
      }
    });
    const { name: section } = output;
    const reason = !chunk.origin ? chunk.doubt : unknown > 0 ? NO_TARGET : undefined;
    if (reason) this.builder.addUnread({ section, bytes: unknown || chunk.size, reason, range });
    doubt ??= reason;
    const isAligned = chunk.rva % (chunk.origin?.section.alignment ?? 1) === 0 || isDebug(section);
    const traits = `${section} ${output.characteristics & TRAITS} ${chunk.size} ${isAligned}`;
    const place = { key: chunk.key, section, size: chunk.size, doubt };
    const entry = this.builder.addAtom(
      range.size === chunk.size ? { ...place, range } : place,
      digestAtom(traits, content),
      {
        input: chunk.file,
        address: image.imageBase + chunk.rva,
        group: chunk.group,
        content: () => this.#content(chunk),
        symbols: () => symbolsOf(chunk),
        sourceLine: (offset) =>
          sourceLineAt(image.bytes, output.index, chunk.rva - output.rva + offset),
      },
    );
    this.entries.set(chunk, entry);
  }

  #content(chunk: Chunk, onField?: (field: InputField, target: FieldTarget) => void): AtomContent {
    const stored = this.link.image.read(chunk.rva, chunk.size).bytes;
    const section = chunk.origin?.section;
    // Whether the file holds the zeros of such a section depends on where it lands.
    if (section?.bytes.length === 0 && stored.every((byte) => byte === 0)) {
      return { bytes: new Uint8Array(), references: [] };
    }
    const bytes = new Uint8Array(Math.max(stored.length, section?.bytes.length ?? 0));
    bytes.set(stored);
    const references = (section?.fields() ?? []).map((field): Reference => {
      const { offset, size, type, symbol } = field;
      const target = targetOf(this.link, chunk, field);
      onField?.(field, target);
      bytes.fill(0, offset, offset + size);
      const constant = section!.isComdat &&
        constantToken(
          field,
          target,
          (pool) => cached(this.#pools, pool, () => this.#content(pool)),
        );
      return {
        offset,
        size,
        type,
        token: constant || target.token,
        symbol: isGlobal(symbol) ? symbol.name : undefined,
        describe: () =>
          target.chunk ? describePlace(target.chunk, target.rva! - target.chunk.rva) : target.token,
      };
    });
    return { bytes, references };
  }
}
