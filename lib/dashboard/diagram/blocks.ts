/** Chooses the blocks that stand for a file's sections, or a section's symbols, in a diagram. */
import type { Range } from "../../binary/model.ts";
import { type Pair, SIDES, type Status } from "../../report/picture/mod.ts";
import { grouped, listed } from "../../report/wording.ts";
import type { SectionEntry, SymbolEntry } from "../indexed_picture.ts";
import { type PictureContext, pictureHref, symbolHref } from "../view_context.ts";

/** Something that has a place in either output, or in both. */
export interface Part extends Pair<Range> {
  status: Status;
}

export interface Block extends Part {
  label: string;
  /** Shown after the label, in place of the size. */
  detail?: string;
  href?: string;
  /** The runs of symbols that moved within the block, counted from its start. */
  subranges?: Part[];
}

/** Up to this many blocks, each is tall enough for its name. */
export const MAX_LABELLED = 40;

const MAX_BLOCKS = 240;
const MAX_SUBRANGES = 90;

/** A block for each section, but one for each run of sections that are the same. */
export function sectionBlocks(context: PictureContext): Block[] {
  const same = (section: SectionEntry) => section.status === "same";
  const sections = context.picture.sections.filter((s) =>
    !same(s) || !s.name.startsWith("(before ")
  );
  const runs = runsOf(sections, (a, b) => same(a) && same(b));
  return mostNotable(runs.map(blockOfSections), MAX_BLOCKS);

  function blockOfSections(run: SectionEntry[]): Block {
    const first = run[0]!;
    if (run.length > 1) return { ...span(run), label: `${run.length} sections` };
    const parts = symbolRuns(first).map(span);
    const isShuffled = parts.length > 1 && parts.some((p) => p.before?.offset !== p.after?.offset);
    // Where a finding lies in a symbol, its name says more than the section's size.
    const changed = first.ranked.filter(({ status }) => status === "changed");
    return {
      ...span(run),
      label: first.label,
      detail: listed(changed.map((symbol) => symbol.label), 2) || undefined,
      href: pictureHref(context, { section: first.index }),
      subranges: isShuffled && first.before?.size ? mostNotable(parts, MAX_SUBRANGES) : undefined,
    };
  }
}

/** A block for each symbol or, if they are many, for each run of symbols that moved together. */
export function symbolBlocks(context: PictureContext, section: SectionEntry): Block[] {
  const runs = section.symbols.length > MAX_LABELLED
    ? symbolRuns(section)
    : runsOf(section.symbols, (a, b) => isAlias(a, b) && a.status === b.status);
  const blocks = runs.map((run) => {
    const first = run[0]!;
    const label = first.label + (run.length > 1 ? ` +${grouped(run.length - 1)}` : "");
    return { ...span(run), label, href: symbolHref(context, first) };
  });
  return mostNotable(blocks, MAX_BLOCKS);
}

/** Whether a finding or unexplained bytes lie in `part`. */
export function isNotable(part: Part): boolean {
  return part.status === "changed" || part.status === "unexplained";
}

function isAlias(a: Part, b: Part): boolean {
  return SIDES.every((side) => a[side]?.offset === b[side]?.offset);
}

function symbolRuns(section: SectionEntry): SymbolEntry[][] {
  const shift = ({ before, after }: Part) => before && after ? after.offset - before.offset : NaN;
  const isUnchanged = (part: Part) => part.status !== "changed";
  // Symbols whose shifts differ only by alignment padding are drawn as one run.
  const together = (a: Part, b: Part) =>
    a.status === b.status && (isAlias(a, b) || isUnchanged(a) && Math.abs(shift(a) - shift(b)) < 4);
  return runsOf(section.symbols, together);
}

function runsOf<T>(items: T[], together: (a: T, b: T) => boolean): T[][] {
  const runs: T[][] = [];
  for (const item of items) {
    const run = runs.at(-1);
    if (run && together(run.at(-1)!, item)) run.push(item);
    else runs.push([item]);
  }
  return runs;
}

/** The range that `run` covers on each side. */
function span(run: Part[]): Part {
  const part: Part = { status: run[0]!.status };
  for (const side of SIDES) {
    const ranges = run.flatMap((item) => item[side] ?? []);
    if (ranges.length === 0) continue;
    const { offset } = ranges.find((range) => range.size > 0) ?? ranges[0]!;
    const end = ranges.reduce((end, range) => Math.max(end, range.offset + range.size), offset);
    part[side] = { offset, size: end - offset };
  }
  return part;
}

/** The `limit` most notable and largest of `parts`, in their order. */
export function mostNotable<P extends Part>(parts: P[], limit: number): P[] {
  if (parts.length <= limit) return parts;
  const size = (part: Part) => (part.before ?? part.after)!.size;
  const ranked = parts.toSorted((a, b) => +isNotable(b) - +isNotable(a) || size(b) - size(a));
  const kept = new Set(ranked.slice(0, limit));
  return parts.filter((part) => kept.has(part));
}
