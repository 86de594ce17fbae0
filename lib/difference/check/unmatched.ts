/** Reports the pieces that only one file has. */
import { asBuffer } from "../../binary/bytes.ts";
import { lazy } from "../../binary/read.ts";
import type { Image } from "../chunk/file.ts";
import { type Piece, referencesIn } from "../chunk/chunks.ts";
import { holdsSlots, holdsStubs } from "../chunk/space.ts";
import { bytesOf, fingerprint, sameShape } from "../match/bytes.ts";
import { showBytes } from "../recognize/bytes.ts";
import { isBytecode, reportBytecode } from "./bytecode.ts";
import { type Comparison, nameOfPiece, placeOf, rangeAt, stringAt } from "./comparison.ts";
import { isOpaque, OPAQUE, UNMATCHED } from "./unexplained.ts";

/** How many strings are looked for in all of a section. */
const MOST_SEARCHES = 200;

type Side = "before" | "after";

function isBlank(piece: Piece): boolean {
  return piece.size === 0 || (bytesOf(piece, "bytes").every((byte) => byte === 0) &&
    referencesIn(piece.region, piece.start, piece.size).every((r) => r.evidence === "guessed"));
}

function isConstant({ region: { section }, ownerField }: Piece): boolean {
  return section.kind === "data" && !section.writable && ownerField === undefined;
}

/** Whether a string is the end of one in the other file, where the linker may have merged it. */
function isTailInTwin(piece: Piece): boolean {
  const text = piece.isText ? stringAt(piece, piece.start) : undefined;
  return text !== undefined && asBuffer(piece.region.twin!.bytes).includes(`${text}\0`);
}

/** Whether the linker made this for some function or symbol. */
function isEntry({ followers }: Comparison, piece: Piece): boolean {
  return piece.ownerField !== undefined || followers.has(piece) || holdsStubs(piece.region) ||
    holdsSlots(piece.region);
}

function lonePieces(image: Image): Piece[] {
  return image.unmatched().filter((piece) => piece.region.twin && !isBlank(piece));
}

function reportLone(comparison: Comparison, piece: Piece, side: Side): void {
  const { ledger, reordered } = comparison;
  const [image, { region, start, size }] = [comparison[side], piece];
  const [section, ranges] = [region.section.name, { [side]: rangeAt(region, start, size) }];
  if (isBytecode(region)) return reportBytecode(ledger, side === "before" ? region : region.twin!);
  if (comparison.moved && isOpaque(piece)) {
    return ledger.doubt({ section, bytes: size, reason: OPAQUE, ranges });
  }
  // Text in a writable table may only have been cut at another place.
  const isVague = piece.isText ? region.section.writable && isTailInTwin(piece) : !piece.exact;
  if (reordered && (!image.instructions || isVague)) {
    return ledger.doubt({ section, bytes: size, reason: UNMATCHED, ranges });
  }
  const text = piece.isText ? stringAt(piece, start) : undefined;
  const file = side === "before" ? "first" : "second";
  ledger.add({
    ...placeOf(image, region, start),
    kind: piece.isText ? "string" : "content",
    cause: `${section} only ${side}`,
    summary: `only the ${file} file has ${nameOfPiece(image, piece)}`,
    before: "absent",
    after: "absent",
    [side]: text ?? showBytes(region.bytes, { offset: start - region.start, size }),
    ranges,
    resizes: true,
  });
}

/**
 * Reports the pieces that have no partner, but for those in `mentioned`. Those with a name are
 * left to the comparison of symbols.
 */
export function checkLonePieces(comparison: Comparison, mentioned: ReadonlySet<Piece>): void {
  for (const [side, other] of [["before", "after"], ["after", "before"]] as const) {
    let searches = MOST_SEARCHES;
    const constants = lazy(() =>
      new Map(comparison[other].pieces().filter(isConstant).map((p) => [fingerprint(p), p]))
    );
    for (const piece of lonePieces(comparison[side])) {
      comparison.accounted.add(piece.region.section.name);
      if (comparison[side].symbolOf(piece) || piece.label || mentioned.has(piece)) continue;
      if (isEntry(comparison, piece)) continue;
      // Linkers merge equal constants, and not always the same ones.
      const copy = isConstant(piece) ? constants().get(fingerprint(piece)) : undefined;
      if (copy && sameShape(piece, copy)) continue;
      if (!isConstant(piece) || searches-- <= 0 || !isTailInTwin(piece)) {
        reportLone(comparison, piece, side);
      }
    }
  }
}

/** Unwind records, stubs and slots without a partner follow from any change that has been found. */
export function checkLoneEntries(comparison: Comparison): void {
  const { ledger } = comparison;
  const reason = "entries that the linker made could not be matched";
  for (const side of ["before", "after"] as const) {
    for (const piece of lonePieces(comparison[side])) {
      if (!isEntry(comparison, piece) || piece.label) continue;
      const { region, start, size } = piece;
      const [section, ranges] = [region.section.name, { [side]: rangeAt(region, start, size) }];
      if (ledger.has("content", "symbol", "reference")) ledger.fold(section);
      else ledger.doubt({ section, bytes: size, reason, ranges });
    }
  }
}
