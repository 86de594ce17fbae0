/** The form's entry for each input section, and what an explanation can ask of it. */
import { formatSourceLine, SourceIndex } from "../../../binary/dwarf/mod.ts";
import { STT } from "../../../binary/elf/mod.ts";
import { readBinary } from "../../../binary/mod.ts";
import {
  type Atom,
  type AtomContent,
  type AtomEntry,
  type AtomSymbol,
  digestAtom,
  type FormBuilder,
  type Reference,
} from "../../core/form.ts";
import { cached } from "../../maps.ts";
import type { Content, Link } from "../fields/fields.ts";
import type { InputObject } from "../inputs/input_object.ts";
import type { InputSection, Placed } from "../inputs/placed.ts";
import { isBytecode } from "../inputs/section_kinds.ts";
import { type Names, plus } from "./names.ts";
import type { Piece } from "./fragments.ts";

const sourceIndices = new WeakMap<InputObject, SourceIndex>();

/** The line tables of an input. They say more than the output's, which may be stripped. */
export function sourceIndexOf(object: InputObject): SourceIndex {
  return cached(sourceIndices, object, () => new SourceIndex(readBinary(object.file.bytes)));
}

/** The functions and variables of a section, sorted by offset. */
function symbolsOf({ source: { object }, header }: InputSection): AtomSymbol[] {
  const { symbols } = object;
  return object.symbolsIn(header).map((index) => ({
    name: symbols.name(index),
    offset: object.startOf(index),
    size: symbols.size(index),
  })).filter(({ name }) => !/^(\$|\.L|$)/.test(name)).sort((a, b) => a.offset - b.offset);
}

class ElfReference implements Reference {
  readonly token: string;

  constructor(readonly link: Link, readonly from: Piece, readonly names: Names) {
    this.token = names.token(link, from);
  }

  get offset(): number {
    return this.link.offset;
  }

  get size(): number {
    return this.link.size;
  }

  get type(): string {
    return this.link.type;
  }

  get symbol(): string | undefined {
    return this.link.target.symbol;
  }

  describe(): string {
    const { link, from, names } = this;
    const { target, wanted, addend, isRelative } = link;
    if (target.kind !== "placed") return target.symbol ?? names.target(target, addend);
    const file = target.source.spelled;
    if (target.symbol !== undefined) return `${target.symbol} in ${file}`;
    const isSection = wanted.source.object.symbols.type(wanted.index) === STT.SECTION;
    const operandSize = isRelative && from.placed.isCode && names.image.arch.scanner
      ? link.size
      : 0;
    const offset = target.offset + (isSection ? addend + operandSize : 0);
    const symbol = symbolsOf(target).findLast((each) => each.offset <= offset);
    const isInside = symbol && offset < symbol.offset + Math.max(symbol.size, 2);
    const distance = isInside && offset - symbol.offset > 1 ? offset - symbol.offset : 0;
    return `${
      isInside ? plus(symbol.name, distance) : plus(target.header.name, offset)
    } in ${file}`;
  }
}

class ElfAtom implements Atom {
  constructor(readonly piece: Piece, readonly names: Names) {}

  get input(): string {
    return this.piece.placed.source.spelled;
  }

  get address(): number {
    return this.piece.placed.addressOf(this.piece.start);
  }

  get group(): string | undefined {
    return this.piece.placed.group;
  }

  read(): Content {
    const { piece, names: { pieces } } = this;
    return piece.placed.source.isGenerated ? pieces.contentOf(piece) : pieces.read(piece.placed);
  }

  content({ bytes, links }: Content = this.read()): AtomContent {
    return {
      bytes,
      references: links.map((link) => new ElfReference(link, this.piece, this.names)),
    };
  }

  symbols(): AtomSymbol[] {
    const { placed, start, end } = this.piece;
    return symbolsOf(placed).filter(({ offset }) => offset >= start && offset < end)
      .map((symbol) => ({ ...symbol, offset: symbol.offset - start }));
  }

  sourceLine(offset: number): string | undefined {
    const { placed: { source, header }, start } = this.piece;
    return formatSourceLine(sourceIndexOf(source.object).lineAt(header.index, start + offset));
  }
}

function doubtOf(placed: Placed, content: Content, names: Names): string | undefined {
  if (content.unread.length > 0) return content.unread[0]!.reason;
  if (placed.source.isGenerated || isBytecode(placed.header)) {
    return "link-time optimization generated other bytes";
  }
  if (placed.header.name.includes("debug")) return "debug information differs";
  if (names.anonymous.has(placed)) return "constants or helpers that no named code uses differ";
  return undefined;
}

/** Adds an entry for each input section that is not empty, or for each piece of a generated one. */
export function addAtoms(
  builder: FormBuilder,
  all: readonly Placed[],
  names: Names,
): Map<Placed, AtomEntry[]> {
  const entries = new Map<Placed, AtomEntry[]>();
  const bySource = Map.groupBy(all, (placed) => placed.source);
  // Anonymous data comes last, when all uses of it are known.
  const isLate = (placed: Placed) => Number(!placed.isCode && names.anonymous.has(placed));
  for (const placed of [...bySource.values()].flat().sort((a, b) => isLate(a) - isLate(b))) {
    const { output, source } = placed;
    if (!output || placed.size === 0 || names.isRedundant(placed)) continue;
    const add = (key: string, piece: Piece) => {
      const atom = new ElfAtom(piece, names);
      const content = atom.read();
      const isTrimmed = piece.symbol === undefined && piece.end - piece.start < placed.inputSize;
      const size = isTrimmed ? content.bytes.length : piece.end - piece.start;
      const range = output.range(atom.address, placed.addressOf(piece.end) - atom.address);
      for (const { offset, size, reason } of content.unread) {
        const range = output.range(placed.addressOf(piece.start + offset), size);
        builder.addUnread({ section: output.name, bytes: size, reason, range });
      }
      const place = {
        key,
        section: output.name,
        size,
        range,
        doubt: doubtOf(placed, content, names),
      };
      return builder.addAtom(
        place,
        digestAtom(`${output.name} ${size}`, atom.content(content)),
        atom,
      );
    };
    entries.set(
      placed,
      source.isGenerated && placed.isLoaded
        ? names.pieces.of(placed).filter((piece) => names.generated.has(piece))
          .map((piece) => add(names.generated.get(piece)!, piece))
        : [add(names.of(placed), names.pieces.whole(placed))],
    );
  }
  return entries;
}
