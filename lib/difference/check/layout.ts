/** Finds out what has moved, and whether the order is one that the program can see. */
import { hex } from "../../binary/bytes.ts";
import type { Image } from "../chunk/file.ts";
import type { Piece } from "../chunk/chunks.ts";
import type { Region } from "../chunk/space.ts";
import { type Comparison, describeAddress, placeOf, rangeAt } from "./comparison.ts";

/** The sections that compilers and linkers fill with unrelated things. */
const ORDINARY =
  /^\.(t|s|l)?(text|ro?data|data|bss|got|i?plt|eh_frame|gcc_except|comment|noinit|[ipx]data)|,__/;
const SHOWN_ENTRIES = 6;

/** Whether a program can walk this section from one symbol to another, as a table. */
function isTable(image: Image, { section, start, end }: Region): boolean {
  if (section.kind !== "data" || image.isObject || ORDINARY.test(section.name)) return false;
  if (/^[A-Za-z_]\w*$/.test(section.name)) return image.binary.format === "elf";
  return image.labelAt(start) !== undefined && image.labelAt(end) !== undefined;
}

/** The partners in `region` whose place counts. Merged strings move when any of them changes. */
function placedPieces(image: Image, region: Region): Piece[] {
  const pieces: Piece[] = [];
  const allCount = isTable(image, region);
  for (let piece = image.firstPiece(region); piece; piece = piece.next) {
    const counts = piece.exact ||
      (piece.size > 0 && !piece.isText && !piece.changed && piece.region.section.kind === "code");
    if (
      piece.partner && piece.partner.region === region.twin && (counts || allCount)
    ) pieces.push(piece);
  }
  return pieces;
}

function reportTable({ before, after, ledger }: Comparison, region: Region, pieces: Piece[]): void {
  const others = pieces.map(({ partner }) => partner!).sort((a, b) => a.start - b.start);
  const first = pieces.findIndex((piece, index) => piece.partner !== others[index]);
  const list = (image: Image, entries: Piece[]) =>
    entries.slice(first, first + SHOWN_ENTRIES).map(({ start, symbol }) =>
      describeAddress(image, start) + (symbol?.file ? ` of ${symbol.file}` : "")
    )
      .join(", ");
  const [a, b] = [pieces[first]!, others[first]!];
  ledger.add({
    ...placeOf(before, region, a.start),
    kind: "table-order",
    cause: region.section.name,
    summary: `the entries of the table ${region.section.name} are in another order`,
    before: list(before, pieces),
    after: list(after, others),
    ranges: { before: rangeAt(region, a.start, a.size), after: rangeAt(b.region, b.start, b.size) },
  });
}

/** Sets `moved` and `reordered`, and reports the tables whose entries changed places. */
export function measureLayout(comparison: Comparison): void {
  const { before } = comparison;
  comparison.moved ||= before.pieces().some(({ start, region, partner }) =>
    partner && start - region.start !== partner.start - partner.region.start
  );
  for (const region of comparison.moved ? before.regions : []) {
    const pieces = placedPieces(before, region);
    if (pieces.every((p, i) => i === 0 || pieces[i - 1]!.partner!.start < p.partner!.start)) {
      continue;
    }
    comparison.reordered = true;
    if (isTable(before, region)) reportTable(comparison, region, pieces);
  }
}

/** Notes the new layout, unless a change of size accounts for it. */
export function reportLayout({ before, ledger, moved, reordered }: Comparison): void {
  if (!moved) return;
  if (ledger.movedSymbols > 0) ledger.fold("addresses of symbols");
  if (!reordered && ledger.changes.some(({ resizes }) => resizes)) return;
  const hasMoved = ({ start, partner, region }: Piece) =>
    region.mapped && partner && partner.start !== start;
  const pieces = before.pieces().filter(hasMoved);
  const piece = pieces.find(({ symbol }) => symbol?.kind === "function") ?? pieces[0];
  const summary = reordered
    ? "the same code and data are in another order, as when inputs are linked in another order"
    : "the same content lies at other addresses or offsets";
  const site = piece && {
    ...placeOf(before, piece.region, piece.start),
    before: `at ${hex(piece.region.section.address + piece.start - piece.region.start)}`,
    after: `at ${
      hex(
        piece.partner!.region.section.address + piece.partner!.start - piece.partner!.region.start,
      )
    }`,
    ranges: {
      before: rangeAt(piece.region, piece.start, piece.size),
      after: rangeAt(piece.partner!.region, piece.partner!.start, piece.size),
    },
  };
  ledger.add({ ...site, kind: "layout", cause: "", summary });
}
