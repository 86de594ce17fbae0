/** Two files of one format, with what the checks have established about them. */
import { hex } from "../../binary/bytes.ts";
import { formatSourceLine, SourceIndex } from "../../binary/dwarf/mod.ts";
import type { BinarySymbol, Range } from "../../binary/model.ts";
import type { Site } from "../../explain/finding.ts";
import type { Image } from "../chunk/file.ts";
import { isPrintable, type Piece } from "../chunk/chunks.ts";
import { withOffset } from "../chunk/relocated.ts";
import { fileRange, type Region } from "../chunk/space.ts";
import type { Change, Ledger } from "../collector.ts";
import type { Names } from "../match/names.ts";
import type { Targets } from "../match/targets.ts";

export interface Comparison {
  before: Image;
  after: Image;
  ledger: Ledger;
  names: Names;
  targets: Targets;
  /** Whether any section or piece has another place or size. */
  moved: boolean;
  /** Whether pieces or sections are in another order, which no change of size brings about. */
  reordered: boolean;
  /** The pieces that differ only because a function does. */
  followers: ReadonlySet<Piece>;
  /** Names of the sections in which a difference has been accounted for. */
  accounted: Set<string>;
}

/** How far back the label of a function without a size is looked for, in pieces. */
const LABEL_REACH = 64;
const SHOWN_LETTERS = 60;
const sources = new WeakMap<Image, SourceIndex>();

/** The symbol that `address` lies in, as far as that can be told. */
function symbolAt(
  image: Image,
  address: number,
): { name: string; start: number; file?: string } | undefined {
  if (image.pieces().length === 0) {
    const holds = (symbol: BinarySymbol) => {
      const offset = address - image.addressOf(symbol);
      return offset >= 0 && offset < symbol.size;
    };
    const symbol = image.symbols.find(holds);
    return symbol && { ...symbol, start: image.addressOf(symbol) };
  }
  const piece = image.pieceAt(address);
  if (piece?.symbol) return { ...piece.symbol, start: piece.start };
  if (piece?.label) return { name: piece.label, start: piece.start };
  let open = piece;
  for (
    let left = piece?.region.section.kind === "code" ? LABEL_REACH : 1;
    open && left > 0;
    left--
  ) {
    const label = image.labelAt(open.start);
    if (label && (open === piece || label.kind === "function")) {
      return {
        ...label,
        start: open.start,
      };
    }
    open = open.exact || open.previous?.exact ? undefined : open.previous;
  }
  return undefined;
}

/** Where `size` bytes at `address` are in the file. */
export function rangeAt(region: Region, address: number, size: number): Range | undefined {
  return fileRange(region.section, address - region.start, size);
}

/** Names `address` of `region` by section, symbol and offset. */
export function placeOf(
  image: Image,
  region: Region,
  address: number,
): Site & Pick<Change, "locate"> {
  const symbol = symbolAt(image, address);
  const locate = () => {
    if (region.section.kind !== "code") return undefined;
    if (!sources.has(image)) sources.set(image, new SourceIndex(image.binary));
    return formatSourceLine(sources.get(image)!.lineAt(region.index, address - region.start));
  };
  const offset = address - (symbol ?? region).start;
  return {
    section: region.section.name,
    symbol: symbol?.name,
    offset,
    input: symbol?.file,
    locate,
  };
}

/** The string at `address`, or nothing if there is none. */
export function stringAt({ region }: Piece, address: number): string | undefined {
  const offset = address - region.start;
  let end = offset;
  while (isPrintable(region.bytes[end] ?? 0)) end++;
  return region.bytes[end] === 0
    ? new TextDecoder().decode(region.bytes.subarray(offset, end))
    : undefined;
}

/** What is at `address`, as in `table+0x8`, `"usage: %s"` or `.bss+0x40`. */
export function describeAddress(image: Image, address: number): string {
  const symbol = symbolAt(image, address);
  // A pointer to Thumb code is odd, and still means the start.
  if (symbol) {
    return withOffset(symbol.name, image.pieceFrom(address)?.exact ? 0 : address - symbol.start);
  }
  const piece = image.pieceAt(address);
  const text = piece?.isText ? stringAt(piece, address) : undefined;
  if (text !== undefined) return JSON.stringify(text.slice(0, SHOWN_LETTERS));
  const region = image.regionAt(address);
  if (region) return withOffset(region.section.name, address - region.start);
  return Number.isNaN(address) ? "an unknown address" : hex(address);
}

/** What to call a piece in a sentence. */
export function nameOfPiece(image: Image, piece: Piece): string {
  const symbol = symbolAt(image, piece.start);
  if (symbol) return symbol.name;
  const { section, start } = piece.region;
  const what = piece.isText
    ? "a string"
    : piece.exact && section.kind === "code"
    ? "the function"
    : `the ${section.kind === "code" ? "code" : "data"}`;
  return piece.isText
    ? `${what} in ${section.name}`
    : `${what} at ${withOffset(section.name, piece.start - start)}`;
}
