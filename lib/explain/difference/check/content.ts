/** Reports the code and data that changed, and the pieces that only one file has. */
import { ByteView } from "../../../binary/bytes.ts";
import type { Image } from "../image/image.ts";
import type { Piece } from "../image/pieces.ts";
import { holdsSlots, holdsStubs } from "../image/space.ts";
import { alikeAt, bytesOf, fingerprint, sameShape } from "../match/bytes.ts";
import { comparedSizes, countChanged, overlapsOf } from "../match/overlaps.ts";
import { readRun, showBytes } from "../recognize/bytes.ts";
import { type Run, sizeOfRun } from "../runs.ts";
import { addCause } from "./changes.ts";
import { type Comparison, nameOfPiece, placeOf, rangeAt, stringAt } from "./comparison.ts";

/** Differences in one piece that are closer than this are one place. */
const GAP = 4;
const MOST_RUNS_IN_PIECE = 32;

/** The places where two changed partners differ, as offsets into each. */
function runsOf(a: Piece, b: Piece): Run[] {
  const [start, end] = overlapsOf(a, b);
  const [sizeA, sizeB] = comparedSizes(a, b);
  if (end || sizeA !== sizeB) {
    const [offset, rest] = [start!.size, start!.size + (end?.size ?? 0)];
    return [{ before: { offset, size: sizeA - rest }, after: { offset, size: sizeB - rest } }];
  }
  const runs: Run[] = [];
  const stored = Math.max(bytesOf(a, "bytes", sizeA).length, bytesOf(b, "bytes", sizeB).length);
  for (let offset = 0; offset < stored; offset++) {
    if (alikeAt(a, b, offset, offset)) continue;
    const last = runs.at(-1)?.before;
    if (last && (offset - last.offset - last.size < GAP || runs.length === MOST_RUNS_IN_PIECE)) {
      last.size = offset + 1 - last.offset;
    } else {
      const range = { offset, size: 1 };
      runs.push({ before: range, after: range });
    }
  }
  return runs;
}

/** Why a difference between two partners may be no change at all; undefined if it must be one. */
function reasonForDoubt(
  { before, moved, reordered }: Comparison,
  a: Piece,
  b: Piece,
): string | undefined {
  const { instructions, binary } = before;
  if (!moved) return undefined;
  if (!instructions && (reordered || a.size === b.size)) {
    return `moved addresses cannot be told from changes on ${binary.architecture}`;
  }
  if (a.region.section.kind === "code" && instructions?.skeleton && a.size !== b.size) {
    const [x, y] = [a, b].map((piece) => instructions.skeleton!(bytesOf(piece, "bytes")));
    if (x === y) {
      return "the linker shortened other instructions, so their targets were not compared";
    }
  }
  return undefined;
}

/** Reports one run, whose offsets count from the starts of `a` and `b`. */
export function reportRun(
  comparison: Comparison,
  a: Piece,
  b: Piece,
  run: Run,
  doubt?: string,
): void {
  const { before, after, ledger } = comparison;
  // A symbol bounds its strings; a piece without one may start in the middle of a string.
  const windowOf = (image: Image, piece: Piece) => {
    const { region } = piece;
    const [start, end] = piece.exact ? [piece.start, piece.end] : [region.start, region.end];
    const bytes = region.bytes.subarray(start - region.start, end - region.start);
    return { start, view: new ByteView(bytes, image.binary.littleEndian) };
  };
  const [x, y] = [windowOf(before, a), windowOf(after, b)];
  const inWindows: Run = {
    before: { offset: a.start - x.start + run.before.offset, size: run.before.size },
    after: { offset: b.start - y.start + run.after.offset, size: run.after.size },
  };
  const siteOf = (found: Run) => ({
    ...placeOf(
      before,
      a.region,
      Math.max(a.start, Math.min(x.start + found.before.offset, a.end - 1)),
    ),
    ranges: {
      before: rangeAt(a.region, x.start + found.before.offset, found.before.size),
      after: rangeAt(b.region, y.start + found.after.offset, found.after.size),
    },
  });
  const name = nameOfPiece(before, a);
  const readings = readRun(x.view, y.view, inWindows, ledger.hints, a.isText && b.isText)
    .filter(({ kind }) => kind !== "string" || a.region.section.kind !== "code");
  for (const reading of readings) {
    const site = { ...siteOf(reading.run), before: reading.before, after: reading.after };
    const scope = site.symbol ?? (reading.kind === "string" ? reading.before : site.section!);
    addCause(ledger, reading, site.symbol ?? `a string in ${site.section}`, scope, site);
  }
  if (readings.length > 0) return;
  const site = {
    ...siteOf(inWindows),
    before: showBytes(x.view.bytes, inWindows.before),
    after: showBytes(y.view.bytes, inWindows.after),
  };
  if (doubt !== undefined) {
    ledger.doubt({
      section: site.section,
      bytes: sizeOfRun(run),
      reason: doubt,
      ranges: site.ranges,
    });
    if (before.instructions) return;
    ledger.add({
      ...site,
      kind: "bytes",
      cause: site.section!,
      summary: `${site.section} differs; ${doubt}`,
    });
    return;
  }
  const resizes = a.exact && b.exact ? a.size !== b.size : a.end - a.start !== b.end - b.start;
  const growth = a.exact && resizes ? `, and its size went from ${a.size} to ${b.size} bytes` : "";
  const sizes = a.region.bytes.length === 0
    ? { before: `${a.size} bytes`, after: `${b.size} bytes` }
    : {};
  const cause = site.symbol === undefined ? `${a.start}` : `${site.symbol} ${site.input}`;
  ledger.add({
    ...site,
    ...sizes,
    kind: "content",
    cause,
    summary: `${name} changed${growth}`,
    resizes,
  });
}

/** An unwind record follows its function; so does a table that only a changed function uses. */
function isFollower({ before }: Comparison, piece: Piece): boolean {
  const { region, ownerField } = piece;
  if (ownerField === undefined) return false;
  const owner = before.pieceAt(before.targetOf(region, ownerField));
  return !owner?.partner || owner.changed;
}

function reportChanged(comparison: Comparison, a: Piece, b: Piece): void {
  const { name } = a.region.section;
  comparison.accounted.add(name);
  if (isFollower(comparison, a)) return comparison.ledger.fold(name);
  let doubt = reasonForDoubt(comparison, a, b);
  const size = Math.min(a.size, b.size);
  const isNameless = !a.exact && !(a.isText && b.isText) && !comparison.before.labelAt(a.start);
  if (comparison.reordered && isNameless && size > 16 && countChanged(a, b, size) > size / 4) {
    doubt ??= "bytes without a name could not be matched";
  }
  for (const run of runsOf(a, b)) reportRun(comparison, a, b, run, doubt);
}

/** Reports the partners whose bytes differ. */
export function checkContent(comparison: Comparison): void {
  for (const piece of comparison.before.pieces()) {
    if (piece.changed) reportChanged(comparison, piece, piece.partner!);
  }
}

function reportLone(comparison: Comparison, piece: Piece, side: "before" | "after"): void {
  const { ledger, reordered } = comparison;
  const [image, { region, start, size }] = [comparison[side], piece];
  const ranges = { [side]: rangeAt(region, start, size) };
  const section = region.section.name;
  if (reordered && !piece.isText && !piece.exact) {
    return ledger.doubt({
      section,
      bytes: size,
      reason: "bytes without a name could not be matched",
      ranges,
    });
  }
  const text = piece.isText ? stringAt(piece, start) : undefined;
  ledger.add({
    ...placeOf(image, region, start),
    kind: piece.isText ? "string" : "content",
    cause: `${section} only ${side}`,
    summary: `only the ${side === "before" ? "first" : "second"} file has ${
      nameOfPiece(image, piece)
    }`,
    before: "absent",
    after: "absent",
    [side]: text ?? showBytes(region.bytes, { offset: start - region.start, size }),
    ranges,
    resizes: true,
  });
}

/**
 * Reports the pieces that have no partner, but for those in `mentioned`. Symbols, and the table
 * entries and unwind records that come with them, are left to the comparison of symbols.
 */
export function checkLonePieces(comparison: Comparison, mentioned: ReadonlySet<Piece>): void {
  for (const [side, other] of [["before", "after"], ["after", "before"]] as const) {
    let copies: Map<number, Piece> | undefined;
    for (const piece of comparison[side].pieces()) {
      const { region } = piece;
      if (piece.partner || piece.size === 0 || !region.twin) continue;
      comparison.accounted.add(region.section.name);
      if (piece.symbol || piece.label || mentioned.has(piece)) continue;
      // Linkers merge equal constants, and not always the same ones.
      copies ??= new Map(
        comparison[other].pieces().filter((p) => !p.exact).map((p) => [fingerprint(p), p]),
      );
      const copy = copies.get(fingerprint(piece));
      if (
        copy && !region.section.writable && region.section.kind === "data" &&
        piece.ownerField === undefined && sameShape(piece, copy)
      ) continue;
      const isMade = piece.ownerField !== undefined || holdsStubs(region) || holdsSlots(region);
      if (!isMade) reportLone(comparison, piece, side);
      else if (comparison.ledger.has("content", "symbol", "reference")) {
        comparison.ledger.fold(region.section.name);
      } else {
        const ranges = { [side]: rangeAt(region, piece.start, piece.size) };
        const reason = "entries that the linker made could not be matched";
        comparison.ledger.doubt({
          section: region.section.name,
          bytes: piece.size,
          reason,
          ranges,
        });
      }
    }
  }
}
