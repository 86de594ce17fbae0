/** Arranges the runs of a target as a table of factors against runs. */
import type { Run } from "../experiment/result.ts";
import type { ReportTarget } from "../report/mod.ts";
import { isNote } from "../report/wording.ts";

/** Runs that varied the same factors for the same purpose and gave the same bytes. */
export interface Column {
  run: Run;
  count: number;
  /** The number of its digest: 0 for the baseline's, -1 if the run failed. */
  output: number;
}

/** One blamed factor, or all the others that were varied in the same runs. */
export interface Row {
  factors: string[];
  /** Whether a finding blames it; `note` if only one that says that things moved. */
  blame: "cause" | "note" | undefined;
}

export interface Matrix {
  columns: Column[];
  /** The blamed factors first. */
  rows: Row[];
}

/** `A` for the baseline's digest, then `B` to `Z`, `AA` and so on. */
export function outputLetter(output: number): string {
  const last = String.fromCharCode(65 + output % 26);
  return output < 26 ? last : outputLetter(Math.floor(output / 26) - 1) + last;
}

function blamedFactors({ findings }: ReportTarget): Map<string, Row["blame"]> {
  const blamed = new Map<string, Row["blame"]>();
  for (const finding of findings) {
    for (const factor of finding.factors) {
      blamed.set(factor, isNote(finding) ? blamed.get(factor) ?? "note" : "cause");
    }
  }
  return blamed;
}

/** The matrix of `target`, with equal runs folded into one column. */
export function matrixOf(target: ReportTarget): Matrix {
  const blamed = blamedFactors(target);
  // Bisection varies many variables that are not to blame. They share the one row `env`.
  const fold = (factor: string) =>
    factor.startsWith("env:") && !blamed.has(factor) ? "env" : factor;
  const runs = target.runs.map((run) => ({ ...run, factors: [...new Set(run.factors.map(fold))] }));

  const outputs = new Map([[target.sha256, 0]]);
  const repeats = Map.groupBy(
    runs,
    (run) => JSON.stringify([run.factors, run.purpose, run.scope, run.sha256]),
  );
  const columns = [...repeats.values()].map((same): Column => {
    const run = same[0]!;
    const output = run.sha256 ? outputs.getOrInsert(run.sha256, outputs.size) : -1;
    return { run, count: same.length, output };
  });

  const factors = new Set([...blamed.keys(), ...runs.flatMap((run) => run.factors)]);
  const alike = Map.groupBy(
    factors,
    (factor) =>
      blamed.has(factor)
        ? `blamed ${factor}`
        : runs.map((run) => +run.factors.includes(factor)).join(""),
  );
  const rows = [...alike.values()].map((factors) => ({ factors, blame: blamed.get(factors[0]!) }));
  return { columns, rows };
}
