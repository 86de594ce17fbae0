/** Finds out what has moved, and whether the order is one that the program can see. */
import { hex } from "../../binary/bytes.ts";
import type { ChunkedFile } from "../slice/file.ts";
import { type Chunk, isCode } from "../slice/slices.ts";
import type { Region } from "../slice/space.ts";
import { type Comparison, describeAddress, placeOf, rangesOfPair } from "./comparison.ts";

/** The sections that compilers and linkers fill with unrelated things. */
const ORDINARY =
  /^\.(t|s|l)?(text|ro?data|data|bss|got|i?plt|eh_frame|gcc_except|comment|noinit|[ipx]data)|,__/;
const SHOWN_ENTRIES = 6;

/** Whether a program can walk this section from one symbol to another, as a table. */
function isTable(file: ChunkedFile, { section, start, end }: Region): boolean {
  if (section.kind !== "data" || file.isObject || ORDINARY.test(section.name)) return false;
  if (/^[A-Za-z_]\w*$/.test(section.name)) return file.binary.format === "elf";
  return file.labelAt(start) !== undefined && file.labelAt(end) !== undefined;
}

/** The matched chunks that show a region's order. Merged strings do not: any change moves them. */
function placedChunks(file: ChunkedFile, region: Region): Chunk[] {
  const chunks: Chunk[] = [];
  const allCount = isTable(file, region);
  for (let chunk = file.firstChunk(region); chunk; chunk = chunk.next) {
    const counts = chunk.exact ||
      (chunk.size > 0 && !chunk.isText && !chunk.changed && isCode(chunk));
    if (
      chunk.partner && chunk.partner.region === region.partner && (counts || allCount)
    ) chunks.push(chunk);
  }
  return chunks;
}

function reportTable(
  { before, after, collector }: Comparison,
  region: Region,
  chunks: Chunk[],
): void {
  const others = chunks.map(({ partner }) => partner!).sort((a, b) => a.start - b.start);
  const first = chunks.findIndex((chunk, index) => chunk.partner !== others[index]);
  const list = (file: ChunkedFile, entries: Chunk[]) =>
    entries.slice(first, first + SHOWN_ENTRIES).map(({ start, symbol }) =>
      describeAddress(file, start) + (symbol?.file ? ` of ${symbol.file}` : "")
    )
      .join(", ");
  const [a, b] = [chunks[first]!, others[first]!];
  collector.add({
    ...placeOf(before, region, a.start),
    kind: "table-order",
    cause: region.section.name,
    summary: `the entries of the table ${region.section.name} are in another order`,
    before: list(before, chunks),
    after: list(after, others),
    ranges: rangesOfPair(a, b),
  });
}

/** Sets `moved` and `reordered`, and reports the tables whose entries changed places. */
export function measureLayout(comparison: Comparison): void {
  const { before } = comparison;
  comparison.moved ||= before.chunks().some(({ start, region, partner }) =>
    partner && start - region.start !== partner.start - partner.region.start
  );
  for (const region of comparison.moved ? before.regions : []) {
    const chunks = placedChunks(before, region);
    if (chunks.every((p, i) => i === 0 || chunks[i - 1]!.partner!.start < p.partner!.start)) {
      continue;
    }
    comparison.reordered = true;
    if (isTable(before, region)) reportTable(comparison, region, chunks);
  }
}

/** Notes the new layout, unless a change of size accounts for it. */
export function reportLayout({ before, collector, moved, reordered }: Comparison): void {
  if (!moved) return;
  if (collector.movedSymbols > 0) collector.addConsequence("addresses of symbols");
  if (!reordered && collector.changes.some(({ resizes }) => resizes)) return;
  const hasMoved = ({ start, partner, region }: Chunk) =>
    region.mapped && partner && partner.start !== start;
  const chunks = before.chunks().filter(hasMoved);
  const chunk = chunks.find(({ symbol }) => symbol?.kind === "function") ?? chunks[0];
  const summary = reordered
    ? "the same code and data are in another order, as when inputs are linked in another order"
    : "the same content lies at other addresses or offsets";
  const loadedAt = ({ region, start }: Chunk) =>
    `at ${hex(region.section.address + start - region.start)}`;
  const site = chunk && {
    ...placeOf(before, chunk.region, chunk.start),
    before: loadedAt(chunk),
    after: loadedAt(chunk.partner!),
    ranges: rangesOfPair(chunk, chunk.partner!, [chunk.size, chunk.size]),
  };
  collector.add({ ...site, kind: "layout", cause: "", summary });
}
