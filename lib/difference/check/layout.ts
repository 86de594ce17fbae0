/** Finds out what has moved, and whether the order is one that the program can see. */
import { hex } from "../../binary/bytes.ts";
import type { SlicedFile } from "../slice/file.ts";
import { isCode, type Slice } from "../slice/slices.ts";
import type { Region } from "../slice/space.ts";
import { type Comparison, describeAddress, placeOf, rangesOfPair } from "./comparison.ts";

/** The sections that compilers and linkers fill with unrelated things. */
const ORDINARY =
  /^\.(t|s|l)?(text|ro?data|data|bss|got|i?plt|eh_frame|gcc_except|comment|noinit|[ipx]data)|,__/;
const SHOWN_ENTRIES = 6;

/** Whether a program can walk this section from one symbol to another, as a table. */
function isTable(file: SlicedFile, { section, start, end }: Region): boolean {
  if (section.kind !== "data" || file.isObject || ORDINARY.test(section.name)) return false;
  if (/^[A-Za-z_]\w*$/.test(section.name)) return file.binary.format === "elf";
  return file.labelAt(start) !== undefined && file.labelAt(end) !== undefined;
}

/** The matched slices that show a region's order. Merged strings do not: any change moves them. */
function placedSlices(file: SlicedFile, region: Region): Slice[] {
  const slices: Slice[] = [];
  const allCount = isTable(file, region);
  for (let slice = file.firstSlice(region); slice; slice = slice.next) {
    const counts = slice.exact ||
      (slice.size > 0 && !slice.isText && !slice.changed && isCode(slice));
    if (
      slice.partner && slice.partner.region === region.partner && (counts || allCount)
    ) slices.push(slice);
  }
  return slices;
}

function reportTable(
  { before, after, collector }: Comparison,
  region: Region,
  slices: Slice[],
): void {
  const others = slices.map(({ partner }) => partner!).sort((a, b) => a.start - b.start);
  const first = slices.findIndex((slice, index) => slice.partner !== others[index]);
  const list = (file: SlicedFile, entries: Slice[]) =>
    entries.slice(first, first + SHOWN_ENTRIES).map(({ start, symbol }) =>
      describeAddress(file, start) + (symbol?.file ? ` of ${symbol.file}` : "")
    )
      .join(", ");
  const [a, b] = [slices[first]!, others[first]!];
  collector.add({
    ...placeOf(before, region, a.start),
    kind: "table-order",
    cause: region.section.name,
    summary: `the entries of the table ${region.section.name} are in another order`,
    before: list(before, slices),
    after: list(after, others),
    ranges: rangesOfPair(a, b),
  });
}

/** Sets `moved` and `reordered`, and reports the tables whose entries changed places. */
export function measureLayout(comparison: Comparison): void {
  const { before } = comparison;
  comparison.moved ||= before.slices().some(({ start, region, partner }) =>
    partner && start - region.start !== partner.start - partner.region.start
  );
  for (const region of comparison.moved ? before.regions : []) {
    const slices = placedSlices(before, region);
    if (slices.every((p, i) => i === 0 || slices[i - 1]!.partner!.start < p.partner!.start)) {
      continue;
    }
    comparison.reordered = true;
    if (isTable(before, region)) reportTable(comparison, region, slices);
  }
}

/** Notes the new layout, unless a change of size accounts for it. */
export function reportLayout({ before, collector, moved, reordered }: Comparison): void {
  if (!moved) return;
  if (collector.movedSymbols > 0) collector.addConsequence("addresses of symbols");
  if (!reordered && collector.changes.some(({ resizes }) => resizes)) return;
  const hasMoved = ({ start, partner, region }: Slice) =>
    region.mapped && partner && partner.start !== start;
  const slices = before.slices().filter(hasMoved);
  const slice = slices.find(({ symbol }) => symbol?.kind === "function") ?? slices[0];
  const summary = reordered
    ? "the same code and data are in another order, as when inputs are linked in another order"
    : "the same content lies at other addresses or offsets";
  const loadedAt = ({ region, start }: Slice) =>
    `at ${hex(region.section.address + start - region.start)}`;
  const site = slice && {
    ...placeOf(before, slice.region, slice.start),
    before: loadedAt(slice),
    after: loadedAt(slice.partner!),
    ranges: rangesOfPair(slice, slice.partner!, [slice.size, slice.size]),
  };
  collector.add({ ...site, kind: "layout", cause: "", summary });
}
