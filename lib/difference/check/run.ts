/** Reports one run of differing bytes in two partners, under the cause that a recognizer names. */
import { ByteView } from "../../binary/bytes.ts";
import type { Range } from "../../binary/model.ts";
import type { Site } from "../../explain/finding.ts";
import type { Image } from "../chunk/file.ts";
import type { Piece } from "../chunk/chunks.ts";
import { readArrays, type Reading, readRun, showBytes } from "../recognize/bytes.ts";
import { type Run, sizeOfRun } from "../runs.ts";
import { addCause } from "./causes.ts";
import { type Comparison, nameOfPiece, placeOf, rangeAt } from "./comparison.ts";
import { UNMATCHED } from "./unexplained.ts";

/** The changes in one symbol, or in one piece without a name, are one finding. */
export function causeIn({ symbol, input }: Site, piece: Piece): string {
  return symbol === undefined ? `${piece.start}` : `${symbol} ${input}`;
}

/** The bytes that a recognizer may look at: a symbol's own, or else those of the section. */
class Window {
  readonly start: number;
  readonly view: ByteView;

  constructor(image: Image, readonly piece: Piece) {
    const { region } = piece;
    const { start, end } = piece.exact ? piece : region;
    const bytes = region.bytes.subarray(start - region.start, end - region.start);
    this.start = start;
    this.view = new ByteView(bytes, image.binary.littleEndian);
  }

  /** A range of the piece as one of the window. */
  enter({ offset, size }: Range): Range {
    return { offset: this.piece.start - this.start + offset, size };
  }

  /** A range of the window as one of the file. */
  inFile({ offset, size }: Range): Range | undefined {
    return rangeAt(this.piece.region, this.start + offset, size);
  }
}

/** Reports `run`, whose offsets count from `a` and `b`. With a `doubt`, it is no sure change. */
export function reportRun(
  comparison: Comparison,
  a: Piece,
  b: Piece,
  run: Run,
  doubt?: string,
): void {
  const { before, after, ledger } = comparison;
  const [x, y] = [new Window(before, a), new Window(after, b)];
  const { name: section, kind: sectionKind } = a.region.section;
  const name = nameOfPiece(before, a);
  const siteOf = (found: Run) => {
    const address = Math.max(a.start, Math.min(x.start + found.before.offset, a.end - 1));
    const ranges = { before: x.inFile(found.before), after: y.inFile(found.after) };
    return { ...placeOf(before, a.region, address), ranges };
  };

  const entered = { before: x.enter(run.before), after: y.enter(run.after) };
  // Where addresses cannot be read, a table of names in another order is no change of text.
  const isShuffled = !!doubt && comparison.reordered && !(a.isText && b.isText) &&
    !before.instructions;
  const isTrusted = ({ kind, isNumber }: Reading) =>
    isNumber
      ? !doubt
      : kind !== "string" || (sectionKind !== "code" && doubt !== UNMATCHED && !isShuffled);
  const known = a.isText && b.isText ? "text" : sectionKind === "code" ? "code" : undefined;
  const readings = (
    (a.exact && b.exact && !known && readArrays(x.view.bytes, y.view.bytes, ledger.hints)) ||
    readRun(x.view, y.view, entered, ledger.hints, known)
  ).filter(isTrusted);
  for (const reading of readings) {
    const site = { ...siteOf(reading.run), before: reading.before, after: reading.after };
    const subject = site.symbol ?? (reading.isNumber ? name : `a string in ${section}`);
    const scope = site.symbol ?? (reading.kind === "string" ? reading.before : section);
    addCause(ledger, reading, subject, scope, site);
  }
  if (readings.length > 0) return;

  const show = ({ view, piece }: Window, range: Range) =>
    sectionKind === "zero" ? `${piece.size} bytes` : showBytes(view.bytes, range);
  const site = {
    ...siteOf(entered),
    before: show(x, entered.before),
    after: show(y, entered.after),
  };
  if (doubt === undefined) {
    const resizes = a.end - a.start !== b.end - b.start;
    const growth = a.exact && resizes
      ? `, and its size went from ${a.size} to ${b.size} bytes`
      : "";
    const summary = `${name} changed${growth}`;
    return ledger.add({ ...site, kind: "content", cause: causeIn(site, a), summary, resizes });
  }
  ledger.doubt({ section, bytes: sizeOfRun(run), reason: doubt, ranges: site.ranges });
  if (before.instructions) return;
  ledger.add({ ...site, kind: "bytes", cause: section, summary: `${section} differs; ${doubt}` });
}
