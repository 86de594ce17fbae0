/** Reports the code and data that changed, and the pieces that only one file has. */
import { ByteView } from "../../../binary/bytes.ts";
import type { Site } from "../../finding.ts";
import type { Image } from "../image/image.ts";
import { type Piece, referencesIn } from "../image/pieces.ts";
import { holdsSlots, holdsStubs, type Region } from "../image/space.ts";
import { alikeAt, bytesOf, commonPrefix, fingerprint, sameShape } from "../match/bytes.ts";
import { comparedSizes, countChanged, overlapsOf } from "../match/overlaps.ts";
import { type Reading, readRun, showBytes } from "../recognize/bytes.ts";
import { type Run, sizeOfRun } from "../runs.ts";
import { addCause } from "./changes.ts";
import { type Comparison, nameOfPiece, placeOf, rangeAt, stringAt } from "./comparison.ts";

/** Differences in one piece that are closer than this are one place. */
const GAP = 4;
const MOST_RUNS_IN_PIECE = 32;
const BYTECODE = /^\.gnu\.lto_|^\.llvm(bc|\.lto)$/;
const UNMATCHED = "bytes without a name could not be matched";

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

/** Why nothing can be said of the bytes of an architecture that has no scanner. */
export function blindReason({ binary }: Image): string {
  return `moved addresses cannot be told from changes on ${binary.architecture}`;
}

/** Two open pieces that differ in much may only end in different neighbours. */
function isSmallChange(a: Piece, b: Piece): boolean {
  const [size, other] = comparedSizes(a, b);
  if (size !== other) return false;
  const count = countChanged(a, b, size);
  if (a.region.section.kind === "code") return size >= 16 && count <= 4;
  if (/xdata|except_tab|extab/.test(a.region.section.name)) return false;
  const tail = size - commonPrefix(a, b, size);
  return size <= 16 || count <= Math.max(4, tail / 4);
}

/** Why a difference between two partners may be no change at all; undefined if it must be one. */
function reasonForDoubt(
  { before, moved, reordered }: Comparison,
  a: Piece,
  b: Piece,
): string | undefined {
  const { instructions } = before;
  if (!moved) return undefined;
  if (!instructions && (reordered || a.size === b.size)) return blindReason(before);
  if (!a.region.mapped && !a.isText && a.region.section.name.startsWith(".note")) {
    return "addresses in notes are not compared";
  }
  const isNameless = !a.exact && before.labelAt(a.start)?.kind !== "function";
  if (reordered && isNameless && !(a.isText && b.isText)) {
    const mayBeShortened = instructions?.skeleton && a.region.section.kind === "code";
    const isStray = a.guessed && a.region.section.kind !== "code";
    if (mayBeShortened || isStray || !isSmallChange(a, b)) return UNMATCHED;
  }
  if (a.region.section.kind === "code" && instructions?.skeleton && a.size !== b.size) {
    const [x, y] = [a, b].map((piece) => instructions.skeleton!(bytesOf(piece, "bytes")));
    if (x === y) {
      return "the linker shortened other instructions, so their targets were not compared";
    }
  }
  return undefined;
}

/** The changes in one symbol, or in one piece without a name, are one finding. */
export function causeIn({ symbol, input }: Site, piece: Piece): string {
  return symbol === undefined ? `${piece.start}` : `${symbol} ${input}`;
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
  const isTrusted = ({ kind, isNumber }: Reading) =>
    isNumber
      ? doubt === undefined
      : kind !== "string" || (a.region.section.kind !== "code" && doubt !== UNMATCHED);
  const readings = readRun(x.view, y.view, inWindows, ledger.hints, a.isText && b.isText).filter(
    isTrusted,
  );
  for (const reading of readings) {
    const site = { ...siteOf(reading.run), before: reading.before, after: reading.after };
    const scope = site.symbol ?? (reading.kind === "string" ? reading.before : site.section!);
    addCause(
      ledger,
      reading,
      site.symbol ?? (reading.isNumber ? name : `a string in ${site.section}`),
      scope,
      site,
    );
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
  ledger.add({
    ...site,
    ...sizes,
    kind: "content",
    cause: causeIn(site, a),
    summary: `${name} changed${growth}`,
    resizes,
  });
}

/** The unwind records of functions that changed or have no partner, and their exception tables. */
export function followersOf(image: Image): Set<Piece> {
  const followers = new Set<Piece>();
  for (const record of image.pieces()) {
    const { region, start, size, ownerField } = record;
    if (!Number.isFinite(ownerField)) continue;
    const owner = image.pieceAt(image.targetOf(region, ownerField!));
    if (owner?.partner && !owner.changed) continue;
    followers.add(record);
    for (const { target } of referencesIn(region, start, size)) {
      const table = image.pieceAt(target);
      if (table?.region.section.kind === "data") followers.add(table);
    }
  }
  return followers;
}

/** Compiler IR is compressed, so its bytes say nothing. */
function reportBytecode({ ledger }: Comparison, a: Region, b: Region): void {
  const ranges = {
    before: rangeAt(a, a.start, a.bytes.length),
    after: rangeAt(b, b.start, b.bytes.length),
  };
  const summary = "the compiler's bytecode for link-time optimization differs";
  ledger.add({
    kind: "content",
    cause: "bytecode",
    summary,
    section: a.section.name,
    ranges,
    resizes: true,
  });
}

/**
 * Reports the symbols whose body in each file is in the other as well, without a name: two weak
 * definitions, of which another won. Returns the pieces that this accounts for.
 */
function reportWinners({ before, ledger }: Comparison, changed: Piece[]): Set<Piece> {
  const nameless = new Map(
    changed.filter(({ symbol }) => !symbol).map((p) => [fingerprint(p.partner!), p]),
  );
  const settled = new Set<Piece>();
  for (const a of nameless.size > 0 ? changed : []) {
    const [b, loser] = [
      a.partner!,
      a.symbol?.binding === "weak" ? nameless.get(fingerprint(a)) : undefined,
    ];
    if (!loser || !sameShape(a, loser.partner!) || !sameShape(loser, b)) continue;
    settled.add(a).add(loser);
    ledger.add({
      ...placeOf(before, a.region, a.start),
      kind: "winning-definition",
      cause: a.symbol!.name,
      summary: `both files hold two definitions of ${a.symbol!.name}, and each uses another`,
      ranges: {
        before: rangeAt(a.region, a.start, a.size),
        after: rangeAt(b.region, b.start, b.size),
      },
    });
  }
  return settled;
}

/** Reports the partners whose bytes differ. */
export function checkContent(comparison: Comparison): void {
  const changed = comparison.before.pieces().filter(({ changed }) => changed);
  const settled = reportWinners(comparison, changed);
  for (const a of changed) {
    const [b, { name }] = [a.partner!, a.region.section];
    comparison.accounted.add(name);
    if (comparison.followers.has(a)) comparison.ledger.fold(name);
    else if (BYTECODE.test(name)) reportBytecode(comparison, a.region, b.region);
    else if (!settled.has(a)) {
      const doubt = reasonForDoubt(comparison, a, b);
      for (const run of runsOf(a, b)) reportRun(comparison, a, b, run, doubt);
    }
  }
}

function isBlank(piece: Piece): boolean {
  return bytesOf(piece, "bytes").every((byte) => byte === 0) &&
    referencesIn(piece.region, piece.start, piece.size).every((r) => r.evidence === "guessed");
}

function reportLone(comparison: Comparison, piece: Piece, side: "before" | "after"): void {
  const { ledger, reordered } = comparison;
  const [image, { region, start, size }] = [comparison[side], piece];
  const ranges = { [side]: rangeAt(region, start, size) };
  const section = region.section.name;
  if (reordered && (!image.instructions || (!piece.isText && !piece.exact))) {
    return ledger.doubt({ section, bytes: size, reason: UNMATCHED, ranges });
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
      if (piece.partner || !region.twin || isBlank(piece)) continue;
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
      const isMade = piece.ownerField !== undefined || comparison.followers.has(piece) ||
        holdsStubs(region) || holdsSlots(region);
      if (BYTECODE.test(region.section.name)) {
        reportBytecode(
          comparison,
          ...(side === "before" ? [region, region.twin] as const : [region.twin, region] as const),
        );
      } else if (!isMade) reportLone(comparison, piece, side);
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
