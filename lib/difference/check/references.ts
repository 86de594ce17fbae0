/** Checks that every reference leads to the same thing in both files. */
import type { Reference } from "../arch/mod.ts";
import type { SlicedFile } from "../slice/file.ts";
import { isCode, type Slice } from "../slice/slices.ts";
import { holdsStubs } from "../slice/space.ts";
import { type Overlap, pairReferences, type ReferencePair, sameShape } from "../match/bytes.ts";
import { overlapsOf } from "../match/overlaps.ts";
import { explainText } from "../recognize/text.ts";
import { addCause } from "./causes.ts";
import {
  type Comparison,
  describeAddress,
  nameOfSlice,
  placeOf,
  rangeAt,
  stringAt,
} from "./comparison.ts";
import { noScannerReason } from "./unexplained.ts";
import { causeIn, reportRun } from "./run.ts";

const CONSTRUCTORS = /^\.((pre)?init_array|fini_array|[cd]tors|CRT)\b|,__mod_(init|term)_func$/;
const MOST_IN_SLICE = 32;

function describe(file: SlicedFile, reference: Reference | undefined): string {
  if (!reference) return "nothing";
  return reference.symbol ?? describeAddress(file, reference.target);
}

/** Whether a reference from `slice` to `p` and `q` may only differ because the matching is wrong. */
function mayBeMismatched(
  { before, after }: Comparison,
  slice: Slice,
  isInside: boolean,
  p?: Slice,
  q?: Slice,
): boolean {
  const isUncertain = (file: SlicedFile, some?: Slice) =>
    !!some && !some.exact && !some.label && isCode(some) && !file.symbolOf(some);
  // The last bytes of an open slice may belong to the next object.
  if (!slice.exact && !isCode(slice) && !isInside) return true;
  const hasNoAnchor = isUncertain(before, slice) ||
    (isUncertain(before, p) && isUncertain(after, q));
  // A table entry has really changed if its two targets differ in bytes, and both files have both.
  const areTwo = !!p?.partner && !!q?.partner && p.size > 0 && q.size > 0 && !sameShape(p, q) &&
    !before.instructions?.withoutRelaxable && !holdsStubs(p.region) && !isCode(slice);
  if (!p?.exact && !q?.exact && hasNoAnchor && !areTwo) return true;
  return !!p && !!q && isCode(p) && !p.label && p.partner !== q &&
    p.symbol?.name === q.symbol?.name &&
    sameShape(p, q);
}

class ReferenceCheck {
  /** The slices that a reported reference leads to. */
  readonly mentioned = new Set<Slice>();

  constructor(readonly comparison: Comparison) {}

  check(a: Slice, b: Slice): void {
    let left = MOST_IN_SLICE;
    for (const overlap of overlapsOf(a, b)) {
      const pairs = pairReferences(a, b, overlap);
      for (let index = 0; index < pairs.length && left > 0; index++) {
        const verdict = this.comparison.targets.compareReferences(pairs, index);
        if (verdict === "same") continue;
        this.#report(a, b, overlap, pairs, index, verdict === "unsure");
        if (verdict === "other") left--;
      }
    }
  }

  #report(
    a: Slice,
    b: Slice,
    overlap: Overlap,
    pairs: ReferencePair[],
    index: number,
    unsure: boolean,
  ): void {
    const { before, after, collector, accounted, targets } = this.comparison;
    const pair = pairs[index]!;
    const { size, type, evidence, half } = (pair.before ?? pair.after)!;
    const run = {
      before: { offset: overlap.before + pair.offset, size },
      after: { offset: overlap.after + pair.offset, size },
    };
    const [from, to] = [a.start + run.before.offset, b.start + run.after.offset];
    const ranges = { before: rangeAt(a.region, from, size), after: rangeAt(b.region, to, size) };
    const section = a.region.section.name;
    accounted.add(section);
    if (unsure) {
      const reason = "an address may mean what it points into, or count from a neighbour of that";
      return collector.addUnexplained({ section, bytes: size, reason, ranges });
    }
    if (!before.instructions && this.comparison.reordered && !a.exact) {
      const reason = noScannerReason(before);
      if (pair.sameBytes) return collector.addUnexplained({ section, bytes: size, reason, ranges });
      return reportRun(this.comparison, a, b, run, reason);
    }
    const [x, y] = [pair.before?.target ?? NaN, pair.after?.target ?? NaN];
    const [p, q] = [before.sliceAt(x), after.sliceAt(y)];
    // A record or jump table of a function that changed points at other places in it.
    if (p?.changed && p.partner === q && !a.exact && a !== p) {
      return collector.addConsequence(section);
    }
    const sharesName = a.symbol && a.region.section.kind === "data" &&
      this.comparison.names.ambiguous().has(a.symbol.name);
    // The reference is inside a table if the entries next to it lead to partners.
    const agrees = (step: number) => {
      const { offset, before, after } = pairs[index + step] ?? {};
      return offset === pair.offset + step * size && !!before && !!after &&
        targets.arePartners(before.target, after.target);
    };
    const isInside = a.guessed ? agrees(-1) && agrees(1) : run.before.offset === 0 || agrees(1);
    const isUncertain = sharesName || mayBeMismatched(this.comparison, a, isInside, p, q);
    if (this.comparison.reordered && !CONSTRUCTORS.test(section) && isUncertain) {
      const reason = "look-alikes with no name of their own may have been matched crosswise";
      return collector.addUnexplained({ section, bytes: size, reason, ranges });
    }
    const isAddress = evidence === "relocated" || pair.after?.evidence === "relocated" ||
      targets.areStarts(x, y) ||
      (evidence === "decoded" && !half && pair.before && pair.after);
    if (!isAddress) {
      const covered = a.changed && overlap.size < Math.max(a.size, b.size);
      return covered ? undefined : reportRun(this.comparison, a, b, run);
    }
    for (const slice of [p, q]) if (slice) this.mentioned.add(slice);
    const place = placeOf(before, a.region, from);
    const name = nameOfSlice(before, a);
    const relocation = {
      offset: place.offset!,
      type,
      before: describe(before, pair.before),
      after: describe(after, pair.after),
    };
    const site = { ...place, relocation, ranges };
    if (p?.isText && q?.isText) {
      const texts = { before: stringAt(p, x) ?? "", after: stringAt(q, y) ?? "" };
      const causes = explainText(texts.before, texts.after, collector.hints);
      if (causes.length > 0 && causes.every(({ kind }) => kind !== "string")) {
        const where = { ...site, ...texts, section: p.region.section.name };
        for (const cause of causes) {
          addCause(collector, cause, `a string that ${name} uses`, where.section, where);
        }
        return;
      }
    }
    if (a.changed && isCode(a)) {
      return collector.add({
        ...site,
        kind: "content",
        cause: causeIn(site, a),
        summary: `${name} changed`,
      });
    }
    if (CONSTRUCTORS.test(section) && p?.partner && q?.partner) {
      const summary = `the entries of ${section} are not the same, in the same order`;
      const offset = from - a.region.start;
      const slot = { section, offset, relocation: { ...relocation, offset }, ranges };
      return collector.add({ ...slot, kind: "constructor-order", cause: section, summary });
    }
    if (p?.label === `${relocation.after}@plt` || q?.label === `${relocation.before}@plt`) {
      const summary = "a function is called through the PLT in one file and directly in the other";
      return collector.add({ ...site, kind: "reference", cause: "", summary });
    }
    const summary =
      `${name} refers to ${relocation.before} in one file and to ${relocation.after} in the other`;
    collector.add({
      ...site,
      kind: "reference",
      cause: `${relocation.before} ${relocation.after}`,
      summary,
    });
  }
}

/** Reports the references that lead elsewhere, and returns the slices that they lead to. */
export function checkReferences(comparison: Comparison): Set<Slice> {
  const check = new ReferenceCheck(comparison);
  for (const slice of comparison.before.slices().filter((p) => p.partner && !p.verified)) {
    if (!comparison.dependents.has(slice)) check.check(slice, slice.partner!);
  }
  return check.mentioned;
}
