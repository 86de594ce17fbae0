/** Reports the code and data that changed. */
import { type Piece, referencesIn } from "../chunk/chunks.ts";
import { alikeAt, bytesOf, fingerprint, sameShape } from "../match/bytes.ts";
import { comparedSizes, countChanged, overlapsOf } from "../match/overlaps.ts";
import type { Run } from "../runs.ts";
import { isBytecode, reportBytecode } from "./bytecode.ts";
import { type Comparison, nameOfPiece, placeOf, rangeAt } from "./comparison.ts";
import { reasonForDoubt } from "./unexplained.ts";
import { reportRun } from "./run.ts";

/** Differences in one piece that are closer than this are one place. */
const GAP = 4;
/** How near a length is to the reference to its string. */
const BESIDE = 16;
const FEWEST_HIDDEN_COPIES = 3;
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
    const b = a.partner!;
    const loser = a.symbol?.binding === "weak" ? nameless.get(fingerprint(a)) : undefined;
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

/**
 * The functions that may be other copies of inline or weak ones. Copies are compiled on their own,
 * so they differ in more than a value. A hidden C++ function no longer says if it was weak.
 */
function otherCopies(changed: Piece[]): Piece[] {
  const rewritten = changed.filter((a) =>
    a.symbol?.kind === "function" &&
    (a.size !== a.partner!.size || countChanged(a, a.partner!, a.size) > GAP)
  );
  const isWeak = ({ symbol }: Piece) => symbol?.binding === "weak";
  const hidden = rewritten.filter(({ symbol }) =>
    symbol!.binding === "local" && symbol!.name.startsWith("_Z") &&
    symbol!.attributes?.includes("hidden")
  );
  const weak = rewritten.filter((a) => isWeak(a) && isWeak(a.partner!));
  return hidden.length >= FEWEST_HIDDEN_COPIES ? [...weak, ...hidden] : weak;
}

/** All of them are one finding, so that they do not bury a change elsewhere. */
function reportCopy({ before, ledger }: Comparison, a: Piece, b: Piece): void {
  ledger.add({
    ...placeOf(before, a.region, a.start),
    kind: "winning-definition",
    cause: "",
    summary: "functions that may be inline or weak differ, as when other copies of them win",
    before: `${a.size} bytes`,
    after: `${b.size} bytes`,
    ranges: {
      before: rangeAt(a.region, a.start, a.size),
      after: rangeAt(b.region, b.start, b.size),
    },
  });
}

/** Whether `run` is the length of a string that is referred to beside it. Rust may double it. */
function isLength({ before }: Comparison, a: Piece, b: Piece, run: Run): boolean {
  const { offset, size } = run.before;
  if (size > 2 || run.after.size !== size || !before.binary.littleEndian) return false;
  const valueIn = (piece: Piece) =>
    bytesOf(piece, "bytes", offset + size).subarray(offset).reduceRight(
      (sum, n) => sum * 256 + n,
      0,
    );
  const growth = valueIn(b) - valueIn(a);
  return referencesIn(a.region, a.start + offset - BESIDE, 2 * BESIDE).some(({ target }) => {
    const text = before.pieceFrom(target);
    if (!text?.isText || !text.changed || !text.partner!.isText) return false;
    return [1, 2].some((factor) => growth === factor * (text.partner!.size - text.size));
  });
}

/** Reports the partners whose bytes differ, but for those that are `reported`. */
export function checkContent(comparison: Comparison, reported: ReadonlySet<Piece>): void {
  const changed = comparison.before.pieces().filter(({ changed }) => changed);
  const settled = reportWinners(comparison, changed).union(reported);
  const copies = new Set(comparison.reordered ? otherCopies(changed) : []);
  // What has a name says more than a table that follows from it.
  for (const a of changed.toSorted((x, y) => Number(!x.symbol) - Number(!y.symbol))) {
    const [b, { name }] = [a.partner!, a.region.section];
    comparison.accounted.add(name);
    if (comparison.followers.has(a)) comparison.ledger.fold(name);
    else if (isBytecode(a.region)) reportBytecode(comparison.ledger, a.region);
    else if (settled.has(a)) continue;
    else if (copies.has(a)) reportCopy(comparison, a, b);
    else {
      const doubt = reasonForDoubt(comparison, a, b);
      for (const run of runsOf(a, b)) {
        if (!isLength(comparison, a, b, run)) reportRun(comparison, a, b, run, doubt);
        else comparison.ledger.fold(`its length in ${nameOfPiece(comparison.before, a)}`);
      }
    }
  }
  comparison.followers = comparison.followers.union(copies);
}
