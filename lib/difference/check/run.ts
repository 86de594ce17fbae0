/** Reports one run of differing bytes in two partners, under the cause that a recognizer names. */
import { ByteView } from "../../binary/bytes.ts";
import type { Range } from "../../binary/model.ts";
import type { Site } from "../../explain/finding.ts";
import type { SlicedFile } from "../slice/file.ts";
import type { Slice } from "../slice/slices.ts";
import { readArrays, readRun, type RecognizedValue, showBytes } from "../recognize/bytes.ts";
import { type Run, sizeOfRun } from "../runs.ts";
import { addCause } from "./causes.ts";
import { type Comparison, nameOfSlice, placeOf, rangeAt } from "./comparison.ts";
import { UNMATCHED } from "./unexplained.ts";

/** The `cause` that gathers the changes in one symbol, or one nameless slice, into one finding. */
export function causeIn({ symbol, input }: Site, slice: Slice): string {
  return symbol === undefined ? `${slice.start}` : `${symbol} ${input}`;
}

/** The bytes that a recognizer may look at: a symbol's own, or else those of the section. */
class SurroundingBytes {
  readonly start: number;
  readonly view: ByteView;

  constructor(file: SlicedFile, readonly slice: Slice) {
    const { region } = slice;
    const { start, end } = slice.exact ? slice : region;
    const bytes = region.bytes.subarray(start - region.start, end - region.start);
    this.start = start;
    this.view = new ByteView(bytes, file.binary.littleEndian);
  }

  /** Converts a range of the slice to one of `view`. */
  enter({ offset, size }: Range): Range {
    return { offset: this.slice.start - this.start + offset, size };
  }

  /** Converts a range of `view` to one of the file. */
  inFile({ offset, size }: Range): Range | undefined {
    return rangeAt(this.slice.region, this.start + offset, size);
  }
}

/** Reports `run`, whose offsets count from `a` and `b`; as unexplained, if a reason is given. */
export function reportRun(
  comparison: Comparison,
  a: Slice,
  b: Slice,
  run: Run,
  unexplained?: string,
): void {
  const { before, after, collector } = comparison;
  const [x, y] = [new SurroundingBytes(before, a), new SurroundingBytes(after, b)];
  const { name: section, kind: sectionKind } = a.region.section;
  const name = nameOfSlice(before, a);
  const siteOf = (found: Run) => {
    const address = Math.max(a.start, Math.min(x.start + found.before.offset, a.end - 1));
    const ranges = { before: x.inFile(found.before), after: y.inFile(found.after) };
    return { ...placeOf(before, a.region, address), ranges };
  };

  const entered = { before: x.enter(run.before), after: y.enter(run.after) };
  // Without a scanner, a reordered table of names would be mistaken for changed text.
  const isShuffled = !!unexplained && comparison.reordered && !(a.isText && b.isText) &&
    !before.instructions;
  const isTrusted = ({ kind, isNumber }: RecognizedValue) =>
    isNumber
      ? !unexplained
      : kind !== "string" || (sectionKind !== "code" && unexplained !== UNMATCHED && !isShuffled);
  const known = a.isText && b.isText ? "text" : sectionKind === "code" ? "code" : undefined;
  const values = (
    (a.exact && b.exact && !known && readArrays(x.view.bytes, y.view.bytes, collector.hints)) ||
    readRun(x.view, y.view, entered, collector.hints, known)
  ).filter(isTrusted);
  for (const value of values) {
    const site = { ...siteOf(value.run), before: value.before, after: value.after };
    const subject = site.symbol ?? (value.isNumber ? name : `a string in ${section}`);
    const scope = site.symbol ?? (value.kind === "string" ? value.before : section);
    addCause(collector, value, subject, scope, site);
  }
  if (values.length > 0) return;

  const show = ({ view, slice }: SurroundingBytes, range: Range) =>
    sectionKind === "zero" ? `${slice.size} bytes` : showBytes(view.bytes, range);
  const site = {
    ...siteOf(entered),
    before: show(x, entered.before),
    after: show(y, entered.after),
  };
  if (unexplained === undefined) {
    const resizes = a.end - a.start !== b.end - b.start;
    const growth = a.exact && resizes
      ? `, and its size went from ${a.size} to ${b.size} bytes`
      : "";
    const summary = `${name} changed${growth}`;
    return collector.add({ ...site, kind: "content", cause: causeIn(site, a), summary, resizes });
  }
  collector.addUnexplained({
    section,
    bytes: sizeOfRun(run),
    reason: unexplained,
    ranges: site.ranges,
  });
  if (before.instructions) return;
  collector.add({
    ...site,
    kind: "bytes",
    cause: section,
    summary: `${section} differs; ${unexplained}`,
  });
}
