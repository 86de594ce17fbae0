/** One atom for each input section: its bytes in the output, and what each of its fields points to. */
import { hex } from "../../binary/bytes.ts";
import { formatSourceLine, SourceIndex } from "../../binary/dwarf/mod.ts";
import { readBinary } from "../../binary/mod.ts";
import { SECTION } from "../../binary/pe/mod.ts";
import { lazy } from "../../binary/read.ts";
import {
  type AtomContent,
  type AtomEntry,
  type AtomSymbol,
  digestAtom,
  type FormBuilder,
  type Reference,
} from "../core/form.ts";
import { cached } from "../maps.ts";
import { lastAtMost } from "../../binary/sorted.ts";
import { constantToken } from "./constants.ts";
import { type InputField, isGlobal } from "./input_object.ts";
import type { Link } from "./link.ts";
import { isDebug, type Piece } from "./chunk.ts";
import { type Target, targetOf } from "./targets.ts";

const NO_TARGET = "a relocated field points to something that the linker made and that is not read";
const TRAITS = SECTION.EXECUTE | SECTION.READ | SECTION.WRITE | SECTION.SHARED;

/** The named symbols of `piece`, each reaching to the next. */
export function symbolsOf({ origin, name, size }: Piece): AtomSymbol[] {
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

/** A place in a piece for a person to read, as in `tick_rate+0x4 in board.o`. */
export function describePlace(piece: Piece, offset: number): string {
  const symbol = symbolsOf(piece).findLast((symbol) => symbol.offset <= offset);
  const distance = offset - (symbol?.offset ?? 0);
  return `${symbol?.name ?? piece.name}${distance > 0 ? `+${hex(distance)}` : ""} in ${piece.file}`;
}

export class Atoms {
  readonly entries = new Map<Piece, AtomEntry>();
  /** The pieces that loaded code or data points into. */
  readonly referenced = new Set<Piece>();
  readonly sourceIndex = lazy(() => new SourceIndex(readBinary(this.link.image.bytes)));
  readonly #pools = new Map<Piece, AtomContent>();

  constructor(readonly link: Link, readonly builder: FormBuilder) {}

  /** Adds the atom of a piece that the image has adopted. */
  add(piece: Piece): void {
    const { image } = this.link;
    const output = image.sectionAt(piece.rva)!;
    const range = image.stored(piece.rva, piece.size);
    let unknown = 0;
    let { doubt } = piece;
    const content = this.#content(piece, (field, target) => {
      doubt ??= target.piece?.doubt;
      if (target.isUnknown) unknown += field.size;
      if (target.piece && target.piece !== piece && !isDebug(piece.name)) {
        this.referenced.add(target.piece);
      }
    });
    const { name: section } = output;
    const reason = !piece.origin ? piece.doubt : unknown > 0 ? NO_TARGET : undefined;
    if (reason) this.builder.addUnread({ section, bytes: unknown || piece.size, reason, range });
    doubt ??= reason;
    const isAligned = piece.rva % (piece.origin?.section.alignment ?? 1) === 0 || isDebug(section);
    const traits = `${section} ${output.characteristics & TRAITS} ${piece.size} ${isAligned}`;
    const place = { key: piece.key, section, size: piece.size, doubt };
    const entry = this.builder.addAtom(
      range.size === piece.size ? { ...place, range } : place,
      digestAtom(traits, content),
      {
        input: piece.file,
        address: image.imageBase + piece.rva,
        group: piece.group,
        content: () => this.#content(piece),
        symbols: () => symbolsOf(piece),
        sourceLine: (offset) => {
          const line = this.sourceIndex().lineAt(output.index, piece.rva - output.rva + offset);
          return line && formatSourceLine(line);
        },
      },
    );
    this.entries.set(piece, entry);
  }

  #content(piece: Piece, onField?: (field: InputField, target: Target) => void): AtomContent {
    const stored = this.link.image.read(piece.rva, piece.size).bytes;
    const section = piece.origin?.section;
    // Whether the file holds the zeros of such a section depends on where it lands.
    if (section?.bytes.length === 0 && stored.every((byte) => byte === 0)) {
      return { bytes: new Uint8Array(), references: [] };
    }
    const bytes = new Uint8Array(Math.max(stored.length, section?.bytes.length ?? 0));
    bytes.set(stored);
    const references = (section?.fields() ?? []).map((field): Reference => {
      const { offset, size, type, symbol } = field;
      const target = targetOf(this.link, piece, field);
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
          target.piece ? describePlace(target.piece, target.rva! - target.piece.rva) : target.token,
      };
    });
    return { bytes, references };
  }
}
