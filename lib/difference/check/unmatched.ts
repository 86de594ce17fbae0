/** Reports the chunks that only one file has. */
import { asBuffer } from "../../binary/bytes.ts";
import { lazy } from "../../binary/read.ts";
import type { ChunkedFile } from "../slice/file.ts";
import { type Chunk, referencesIn } from "../slice/slices.ts";
import { holdsSlots, holdsStubs } from "../slice/space.ts";
import { ORDINAL, type Side } from "../collector.ts";
import { bytesOf, fingerprint, sameShape } from "../match/bytes.ts";
import { showBytes } from "../recognize/bytes.ts";
import { isBytecode, reportBytecode } from "./bytecode.ts";
import { type Comparison, nameOfChunk, placeOf, rangeAt, stringAt } from "./comparison.ts";
import { isOpaque, OPAQUE, UNMATCHED } from "./unexplained.ts";

/** How many strings are looked for in all of a section. */
const MOST_SEARCHES = 200;

function isBlank(chunk: Chunk): boolean {
  return chunk.size === 0 || (bytesOf(chunk, "bytes").every((byte) => byte === 0) &&
    referencesIn(chunk.region, chunk.start, chunk.size).every((r) => r.evidence === "guessed"));
}

function isConstant({ region: { section }, ownerField }: Chunk): boolean {
  return section.kind === "data" && !section.writable && ownerField === undefined;
}

/** Whether a string is the end of one in the other file, where the linker may have merged it. */
function isTailInPartner(chunk: Chunk): boolean {
  const text = chunk.isText ? stringAt(chunk, chunk.start) : undefined;
  return text !== undefined && asBuffer(chunk.region.partner!.bytes).includes(`${text}\0`);
}

/** Whether a chunk is an unwind record, a stub or a slot, made for some function or symbol. */
function isEntry({ dependents }: Comparison, chunk: Chunk): boolean {
  return chunk.ownerField !== undefined || dependents.has(chunk) || holdsStubs(chunk.region) ||
    holdsSlots(chunk.region);
}

function unmatchedChunks(file: ChunkedFile): Chunk[] {
  return file.unmatched().filter((chunk) => chunk.region.partner && !isBlank(chunk));
}

function reportUnmatched(comparison: Comparison, chunk: Chunk, side: Side): void {
  const { collector, reordered } = comparison;
  const [file, { region, start, size }] = [comparison[side], chunk];
  const [section, ranges] = [region.section.name, { [side]: rangeAt(region, start, size) }];
  if (isBytecode(region)) {
    return reportBytecode(collector, side === "before" ? region : region.partner!);
  }
  if (comparison.moved && isOpaque(chunk)) {
    return collector.addUnexplained({ section, bytes: size, reason: OPAQUE, ranges });
  }
  // Text in a writable table may only have been cut at another place.
  const isUncertain = chunk.isText
    ? region.section.writable && isTailInPartner(chunk)
    : !chunk.exact;
  if (reordered && (!file.instructions || isUncertain)) {
    return collector.addUnexplained({ section, bytes: size, reason: UNMATCHED, ranges });
  }
  const text = chunk.isText ? stringAt(chunk, start) : undefined;
  collector.add({
    ...placeOf(file, region, start),
    kind: chunk.isText ? "string" : "content",
    cause: `${section} only ${side}`,
    summary: `only the ${ORDINAL[side]} file has ${nameOfChunk(file, chunk)}`,
    before: "absent",
    after: "absent",
    [side]: text ?? showBytes(region.bytes, { offset: start - region.start, size }),
    ranges,
    resizes: true,
  });
}

/**
 * Reports the chunks that have no partner, but for those in `mentioned`. Those with a name are
 * left to the comparison of symbols.
 */
export function checkUnmatchedChunks(comparison: Comparison, mentioned: ReadonlySet<Chunk>): void {
  for (const [side, other] of [["before", "after"], ["after", "before"]] as const) {
    let searches = MOST_SEARCHES;
    const constants = lazy(() =>
      new Map(comparison[other].chunks().filter(isConstant).map((p) => [fingerprint(p), p]))
    );
    for (const chunk of unmatchedChunks(comparison[side])) {
      comparison.accounted.add(chunk.region.section.name);
      if (comparison[side].symbolOf(chunk) || chunk.label || mentioned.has(chunk)) continue;
      if (isEntry(comparison, chunk)) continue;
      // Linkers merge equal constants, and not always the same ones.
      const copy = isConstant(chunk) ? constants().get(fingerprint(chunk)) : undefined;
      if (copy && sameShape(chunk, copy)) continue;
      if (!isConstant(chunk) || searches-- <= 0 || !isTailInPartner(chunk)) {
        reportUnmatched(comparison, chunk, side);
      }
    }
  }
}

/** Accounts for unmatched unwind records, stubs and slots, as consequences if a change was found. */
export function checkUnmatchedEntries(comparison: Comparison): void {
  const { collector } = comparison;
  const reason = "entries that the linker made could not be matched";
  for (const side of ["before", "after"] as const) {
    for (const chunk of unmatchedChunks(comparison[side])) {
      if (!isEntry(comparison, chunk) || chunk.label) continue;
      const { region, start, size } = chunk;
      const [section, ranges] = [region.section.name, { [side]: rangeAt(region, start, size) }];
      if (collector.has("content", "symbol", "reference")) collector.addConsequence(section);
      else collector.addUnexplained({ section, bytes: size, reason, ranges });
    }
  }
}
