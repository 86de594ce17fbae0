/** Reports the code and data that changed. */
import type { Slice } from "../slice/slices.ts";
import { alikeAt, bytesOf, fingerprint, sameShape } from "../match/bytes.ts";
import { comparedSizes, countChanged, overlapsOf } from "../match/overlaps.ts";
import type { Run } from "../runs.ts";
import { isBytecode, reportBytecode } from "./bytecode.ts";
import { type Comparison, nameOfSlice, placeOf, rangesOfPair } from "./comparison.ts";
import { isLength } from "./lengths.ts";
import { unexplainedReason } from "./unexplained.ts";
import { reportRun } from "./run.ts";

/** Differences in one slice that are closer than this are one place. */
const GAP = 4;
const FEWEST_HIDDEN_COPIES = 3;
const MOST_RUNS_IN_SLICE = 32;

/** The places where two changed partners differ, as offsets into each. */
function runsOf(a: Slice, b: Slice): Run[] {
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
    if (last && (offset - last.offset - last.size < GAP || runs.length === MOST_RUNS_IN_SLICE)) {
      last.size = offset + 1 - last.offset;
    } else {
      const range = { offset, size: 1 };
      runs.push({ before: range, after: range });
    }
  }
  return runs;
}

/**
 * Reports the weak symbols for which another definition won: each file holds the other's body too,
 * without a name. Returns the slices that this accounts for.
 */
function reportWinningDefinitions({ before, collector }: Comparison, changed: Slice[]): Set<Slice> {
  const nameless = new Map(
    changed.filter(({ symbol }) => !symbol).map((p) => [fingerprint(p.partner!), p]),
  );
  const accountedFor = new Set<Slice>();
  for (const a of nameless.size > 0 ? changed : []) {
    const b = a.partner!;
    const loser = a.symbol?.binding === "weak" ? nameless.get(fingerprint(a)) : undefined;
    if (!loser || !sameShape(a, loser.partner!) || !sameShape(loser, b)) continue;
    accountedFor.add(a).add(loser);
    collector.add({
      ...placeOf(before, a.region, a.start),
      kind: "winning-definition",
      cause: a.symbol!.name,
      summary: `both files hold two definitions of ${a.symbol!.name}, and each uses another`,
      ranges: rangesOfPair(a, b),
    });
  }
  return accountedFor;
}

/**
 * The changed functions that may be other compilations of an inline or weak one, which differ in
 * more than one value. A hidden C++ function counts too, since its symbol no longer says "weak".
 */
function otherCopies(changed: Slice[]): Slice[] {
  const rewritten = changed.filter((a) =>
    a.symbol?.kind === "function" &&
    (a.size !== a.partner!.size || countChanged(a, a.partner!, a.size) > GAP)
  );
  const isWeak = ({ symbol }: Slice) => symbol?.binding === "weak";
  const hidden = rewritten.filter(({ symbol }) =>
    symbol!.binding === "local" && symbol!.name.startsWith("_Z") &&
    symbol!.attributes?.includes("hidden")
  );
  const weak = rewritten.filter((a) => isWeak(a) && isWeak(a.partner!));
  return hidden.length >= FEWEST_HIDDEN_COPIES ? [...weak, ...hidden] : weak;
}

/** Reports another copy of a function. All share one finding, lest they hide other changes. */
function reportCopy({ before, collector }: Comparison, a: Slice, b: Slice): void {
  collector.add({
    ...placeOf(before, a.region, a.start),
    kind: "winning-definition",
    cause: "",
    summary: "functions that may be inline or weak differ, as when other copies of them win",
    before: `${a.size} bytes`,
    after: `${b.size} bytes`,
    ranges: rangesOfPair(a, b),
  });
}

/** Reports the partners whose bytes differ, but for those that are `reported`. */
export function checkContent(comparison: Comparison, reported: ReadonlySet<Slice>): void {
  const changed = comparison.before.slices().filter(({ changed }) => changed);
  const accountedFor = reportWinningDefinitions(comparison, changed).union(reported);
  const copies = new Set(comparison.reordered ? otherCopies(changed) : []);
  // Named slices go first, since they tell the user more than the tables that depend on them.
  for (const a of changed.toSorted((x, y) => Number(!x.symbol) - Number(!y.symbol))) {
    const [b, { name }] = [a.partner!, a.region.section];
    comparison.accounted.add(name);
    if (comparison.dependents.has(a)) comparison.collector.addConsequence(name);
    else if (isBytecode(a.region)) reportBytecode(comparison.collector, a.region);
    else if (accountedFor.has(a)) continue;
    else if (copies.has(a)) reportCopy(comparison, a, b);
    else {
      const unexplained = unexplainedReason(comparison, a, b);
      for (const run of runsOf(a, b)) {
        if (!isLength(comparison, a, b, run)) reportRun(comparison, a, b, run, unexplained);
        else {comparison.collector.addConsequence(
            `its length in ${nameOfSlice(comparison.before, a)}`,
          );}
      }
    }
  }
  comparison.dependents = comparison.dependents.union(copies);
}
