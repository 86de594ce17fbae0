/**
 * Names the functions and variables that link-time optimization generated. The compiler orders and
 * numbers them (`helper.lto_priv.2`) as it met them. Here they are numbered in the order in which
 * a walk from the exported ones, taken by name, reaches them.
 */
import { sha256 } from "../../../binary/digest.ts";
import { STB } from "../../../binary/elf/mod.ts";
import type { Placed } from "../inputs/placed.ts";
import { isStandard } from "../inputs/section_kinds.ts";
import type { Piece, Pieces } from "./fragments.ts";

/** A symbol's name without the numbers that a compiler adds to keep it unique. */
export function unnumbered(name: string): string {
  return name.replace(/\.(lto_priv|llvm)\.\d+|\.\d+/g, "");
}

function symbolOf({ placed: { source: { object } }, symbol }: Piece): string | undefined {
  return symbol === undefined ? undefined : object.symbolName(symbol);
}

/** A name for each piece that holds anything. */
export function nameGenerated(all: readonly Placed[], pieces: Pieces): Map<Piece, string> {
  const everything = all.filter((placed) =>
    placed.source.isGenerated && placed.isLoaded && placed.size > 0
  )
    .sort((a, b) => a.address - b.address).flatMap((placed) => pieces.of(placed));
  const names = new Map<Piece, string>();
  const counts = new Map<string, number>();
  const queue: Piece[] = [];
  const visit = (piece: Piece) => {
    if (names.has(piece)) return;
    const base = unnumbered(symbolOf(piece) ?? piece.placed.header.name);
    const count = counts.get(base) ?? 0;
    counts.set(base, count + 1);
    names.set(piece, `generated:${base}${count > 0 ? `#${count + 1}` : ""}`);
    queue.push(piece);
  };
  const walk = (roots: readonly Piece[]) => {
    roots.forEach(visit);
    for (const piece of queue) {
      for (const link of pieces.contentOf(piece).links) {
        const target = pieces.targetOf(link, piece);
        if (target?.placed.source.isGenerated) visit(target);
      }
    }
    queue.length = 0;
  };
  const sortedBy = (list: Piece[], key: (piece: Piece) => string) =>
    list.map((piece) => ({ piece, key: key(piece) }))
      .sort((a, b) => a.key < b.key ? -1 : Number(a.key > b.key)).map(({ piece }) => piece);

  const exported = everything.filter((piece) =>
    piece.symbol !== undefined &&
    piece.placed.source.object.symbols.binding(piece.symbol) !== STB.LOCAL &&
    unnumbered(symbolOf(piece)!) === symbolOf(piece)
  );
  walk(sortedBy(exported, (piece) => symbolOf(piece)!));
  walk(everything.filter((piece) => !isStandard(piece.placed)));
  const contentKey = (piece: Piece) => {
    const { bytes, links } = pieces.contentOf(piece);
    const targets = links.map((link) =>
      link.target.symbol ?? names.get(pieces.targetOf(link, piece) ?? piece)
    );
    return `${unnumbered(symbolOf(piece) ?? piece.placed.header.name)} ${
      sha256(`${sha256(bytes)} ${targets}`).slice(0, 32)
    }`;
  };
  const rest = sortedBy(
    everything.filter((piece) => !names.has(piece) && !pieces.isPadding(piece)),
    contentKey,
  );
  // Exception tables are only reached from the unwind tables, and equal ones are interchangeable.
  const tables = rest.filter(({ placed }) => placed.header.name.startsWith(".gcc_except_table"));
  for (const piece of tables) names.set(piece, `generated:${contentKey(piece)}`);
  queue.push(...tables);
  walk(rest);
  return names;
}
