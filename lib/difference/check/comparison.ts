/** Two files of one format, with what the checks have established about them. */
import { hex } from "../../binary/bytes.ts";
import { formatSourceLine, SourceIndex } from "../../binary/dwarf/mod.ts";
import type { BinarySymbol, Range } from "../../binary/model.ts";
import type { Site } from "../../explain/finding.ts";
import type { ChunkedFile } from "../slice/file.ts";
import { type Chunk, isCode, isPrintable } from "../slice/slices.ts";
import { withOffset } from "../slice/relocated.ts";
import { fileRange, type Region } from "../slice/space.ts";
import type { Change, ChangeCollector, Ranges } from "../collector.ts";
import type { SymbolPairs } from "../match/names.ts";
import type { TargetComparer } from "../match/targets.ts";

export interface Comparison {
  before: ChunkedFile;
  after: ChunkedFile;
  collector: ChangeCollector;
  names: SymbolPairs;
  targets: TargetComparer;
  /** Whether any section or chunk has another place or size. */
  moved: boolean;
  /** Whether chunks or sections are in another order, which no change of size brings about. */
  reordered: boolean;
  /** The chunks, such as unwind records, that differ only because a function does. */
  dependents: ReadonlySet<Chunk>;
  /** Names of the sections in which a difference has been accounted for. */
  accounted: Set<string>;
}

/** How far back the label of a function without a size is looked for, in chunks. */
const LABEL_LOOKBACK = 64;
const SHOWN_LETTERS = 60;
const sources = new WeakMap<ChunkedFile, SourceIndex>();

/** The symbol that `address` lies in, as far as that can be told. */
function symbolAt(
  file: ChunkedFile,
  address: number,
): { name: string; start: number; file?: string } | undefined {
  if (file.chunks().length === 0) {
    const holds = (symbol: BinarySymbol) => {
      const offset = address - file.addressOf(symbol);
      return offset >= 0 && offset < symbol.size;
    };
    const symbol = file.symbols.find(holds);
    return symbol && { ...symbol, start: file.addressOf(symbol) };
  }
  const chunk = file.chunkAt(address);
  if (chunk?.symbol) return { ...chunk.symbol, start: chunk.start };
  if (chunk?.label) return { name: chunk.label, start: chunk.start };
  let open = chunk;
  for (let left = chunk && isCode(chunk) ? LABEL_LOOKBACK : 1; open && left > 0; left--) {
    const label = file.labelAt(open.start);
    if (label && (open === chunk || label.kind === "function")) {
      return { ...label, start: open.start };
    }
    open = open.exact || open.previous?.exact ? undefined : open.previous;
  }
  return undefined;
}

/** Where `size` bytes at `address` are in the file. */
export function rangeAt(region: Region, address: number, size: number): Range | undefined {
  return fileRange(region.section, address - region.start, size);
}

/** Where two chunks are in their files, or the first `sizes` bytes from the start of each. */
export function rangesOfPair(a: Chunk, b: Chunk, sizes = [a.size, b.size]): Ranges {
  return {
    before: rangeAt(a.region, a.start, sizes[0]!),
    after: rangeAt(b.region, b.start, sizes[1]!),
  };
}

/** Names `address` of `region` by section, symbol and offset. */
export function placeOf(
  file: ChunkedFile,
  region: Region,
  address: number,
): Site & Pick<Change, "locate"> {
  const symbol = symbolAt(file, address);
  const locate = () => {
    if (region.section.kind !== "code") return undefined;
    if (!sources.has(file)) sources.set(file, new SourceIndex(file.binary));
    return formatSourceLine(sources.get(file)!.lineAt(region.index, address - region.start));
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
export function stringAt({ region }: Chunk, address: number): string | undefined {
  const offset = address - region.start;
  let end = offset;
  while (isPrintable(region.bytes[end] ?? 0)) end++;
  return region.bytes[end] === 0
    ? new TextDecoder().decode(region.bytes.subarray(offset, end))
    : undefined;
}

/** What is at `address`, as in `table+0x8`, `"usage: %s"` or `.bss+0x40`. */
export function describeAddress(file: ChunkedFile, address: number): string {
  const symbol = symbolAt(file, address);
  // A pointer to Thumb code is odd, and still means the start.
  if (symbol) {
    return withOffset(symbol.name, file.chunkFrom(address)?.exact ? 0 : address - symbol.start);
  }
  const chunk = file.chunkAt(address);
  const text = chunk?.isText ? stringAt(chunk, address) : undefined;
  if (text !== undefined) return JSON.stringify(text.slice(0, SHOWN_LETTERS));
  const region = file.regionAt(address);
  if (region) return withOffset(region.section.name, address - region.start);
  return Number.isNaN(address) ? "an unknown address" : hex(address);
}

/** What to call a chunk in a sentence. */
export function nameOfChunk(file: ChunkedFile, chunk: Chunk): string {
  const symbol = symbolAt(file, chunk.start);
  if (symbol) return symbol.name;
  const { section, start } = chunk.region;
  if (chunk.isText) return `a string in ${section.name}`;
  const what = !isCode(chunk) ? "data" : chunk.exact ? "function" : "code";
  return `the ${what} at ${withOffset(section.name, chunk.start - start)}`;
}
