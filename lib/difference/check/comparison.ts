/** Two files of one format, with what the checks have established about them. */
import { hex } from "../../binary/bytes.ts";
import { formatSourceLine, SourceIndex } from "../../binary/dwarf/mod.ts";
import type { BinarySymbol, Range } from "../../binary/model.ts";
import type { Site } from "../../explain/finding.ts";
import type { SlicedFile } from "../slice/file.ts";
import { isCode, isPrintable, type Slice } from "../slice/slices.ts";
import { withOffset } from "../slice/relocated.ts";
import { fileRange, type Region } from "../slice/space.ts";
import type { Change, ChangeCollector, Ranges } from "../collector.ts";
import type { SymbolPairs } from "../match/names.ts";
import type { TargetComparer } from "../match/targets.ts";

export interface Comparison {
  before: SlicedFile;
  after: SlicedFile;
  collector: ChangeCollector;
  names: SymbolPairs;
  targets: TargetComparer;
  /** Whether any section or slice has another place or size. */
  moved: boolean;
  /** Whether slices or sections are in another order, which no change of size brings about. */
  reordered: boolean;
  /** The slices, such as unwind records, that differ only because a function does. */
  dependents: ReadonlySet<Slice>;
  /** Names of the sections in which a difference has been accounted for. */
  accounted: Set<string>;
}

/** How far back the label of a function without a size is looked for, in slices. */
const LABEL_LOOKBACK = 64;
const SHOWN_LETTERS = 60;
const sources = new WeakMap<SlicedFile, SourceIndex>();

/** The symbol that `address` lies in, as far as that can be told. */
function symbolAt(
  file: SlicedFile,
  address: number,
): { name: string; start: number; file?: string } | undefined {
  if (file.slices().length === 0) {
    const holds = (symbol: BinarySymbol) => {
      const offset = address - file.addressOf(symbol);
      return offset >= 0 && offset < symbol.size;
    };
    const symbol = file.symbols.find(holds);
    return symbol && { ...symbol, start: file.addressOf(symbol) };
  }
  const slice = file.sliceAt(address);
  if (slice?.symbol) return { ...slice.symbol, start: slice.start };
  if (slice?.label) return { name: slice.label, start: slice.start };
  let open = slice;
  for (let left = slice && isCode(slice) ? LABEL_LOOKBACK : 1; open && left > 0; left--) {
    const label = file.labelAt(open.start);
    if (label && (open === slice || label.kind === "function")) {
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

/** Where two slices are in their files, or the first `sizes` bytes from the start of each. */
export function rangesOfPair(a: Slice, b: Slice, sizes = [a.size, b.size]): Ranges {
  return {
    before: rangeAt(a.region, a.start, sizes[0]!),
    after: rangeAt(b.region, b.start, sizes[1]!),
  };
}

/** Names `address` of `region` by section, symbol and offset. */
export function placeOf(
  file: SlicedFile,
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
export function stringAt({ region }: Slice, address: number): string | undefined {
  const offset = address - region.start;
  let end = offset;
  while (isPrintable(region.bytes[end] ?? 0)) end++;
  return region.bytes[end] === 0
    ? new TextDecoder().decode(region.bytes.subarray(offset, end))
    : undefined;
}

/** What is at `address`, as in `table+0x8`, `"usage: %s"` or `.bss+0x40`. */
export function describeAddress(file: SlicedFile, address: number): string {
  const symbol = symbolAt(file, address);
  // A pointer to Thumb code is odd, and still means the start.
  if (symbol) {
    return withOffset(symbol.name, file.sliceFrom(address)?.exact ? 0 : address - symbol.start);
  }
  const slice = file.sliceAt(address);
  const text = slice?.isText ? stringAt(slice, address) : undefined;
  if (text !== undefined) return JSON.stringify(text.slice(0, SHOWN_LETTERS));
  const region = file.regionAt(address);
  if (region) return withOffset(region.section.name, address - region.start);
  return Number.isNaN(address) ? "an unknown address" : hex(address);
}

/** What to call a slice in a sentence. */
export function nameOfSlice(file: SlicedFile, slice: Slice): string {
  const symbol = symbolAt(file, slice.start);
  if (symbol) return symbol.name;
  const { section, start } = slice.region;
  if (slice.isText) return `a string in ${section.name}`;
  const what = !isCode(slice) ? "data" : slice.exact ? "function" : "code";
  return `the ${what} at ${withOffset(section.name, slice.start - start)}`;
}
