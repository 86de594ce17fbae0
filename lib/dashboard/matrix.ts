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

export interface Row {
  factor: string;
  /** Whether a finding blames it; `note` if only one that says that things moved. */
  blame: "cause" | "note" | undefined;
  /** Runs that varied it and gave an output, trials of a fix aside. */
  runs: number;
  /** Those of them whose output was not the baseline's. */
  differed: number;
}

export interface Matrix {
  columns: Column[];
  /** The blamed factors first. */
  rows: Row[];
}

/** Whether `run` varied `factor`. Varying the whole environment varies each `env:NAME`. */
export function varies(run: Run, factor: string): boolean {
  return run.factors.includes(factor) || factor.startsWith("env:") && run.factors.includes("env");
}

/** `A` for the baseline's digest, then `B` to `Z`, `AA` and so on. */
export function outputLetter(output: number): string {
  const last = String.fromCharCode(65 + output % 26);
  return output < 26 ? last : outputLetter(Math.floor(output / 26) - 1) + last;
}

/** The matrix of `target`, with equal runs folded into one column. */
export function matrixOf(target: ReportTarget): Matrix {
  const outputs = new Map([[target.sha256, 0]]);
  const columns = new Map<string, Column>();
  for (const run of target.runs) {
    if (run.sha256 && !outputs.has(run.sha256)) outputs.set(run.sha256, outputs.size);
    const key = JSON.stringify([run.factors, run.purpose, run.sha256]);
    const column = columns.get(key) ??
      { run, count: 0, output: run.sha256 ? outputs.get(run.sha256)! : -1 };
    column.count++;
    columns.set(key, column);
  }

  const blamed = new Map<string, Row["blame"]>();
  for (const finding of target.findings) {
    for (const factor of finding.factors) {
      blamed.set(factor, isNote(finding) ? blamed.get(factor) ?? "note" : "cause");
    }
  }
  const factors = new Set([...blamed.keys(), ...target.runs.flatMap((run) => run.factors)]);
  const rows = [...factors].map((factor) => {
    const runs = target.runs.filter((run) =>
      run.sha256 && run.purpose !== "fix" && varies(run, factor)
    );
    const differed = runs.filter((run) => run.sha256 !== target.sha256).length;
    return { factor, blame: blamed.get(factor), runs: runs.length, differed };
  });
  return { columns: [...columns.values()], rows };
}
