/** Splitting a list of targets over machines, and joining their reports. */
import { UserError } from "../errors.ts";
import { assembleReport } from "./assemble.ts";
import type { Report } from "./report.ts";
import { listed } from "./wording.ts";

/** A report, and what to call it in an error. */
export interface NamedReport {
  name: string;
  report: Report;
}

/** The items of shard `index` of `count`, which are assigned round-robin. */
export function shardOf<T>(items: readonly T[], index: number, count: number): T[] {
  return items.filter((_, position) => position % count === index - 1);
}

const MUST_AGREE: Record<string, (report: Report) => unknown> = {
  "commands": (report) => report.kind,
  "numbers of shards": (report) => report.shard?.count,
  "lists of targets": (report) => report.shard?.plan,
  "seeds": (report) => report.seed,
  "settings of --strict": (report) => report.strict,
};

function checkComplete(parts: readonly NamedReport[], count: number): void {
  const names = new Map<number, string>();
  for (const { name, report } of parts) {
    const { index } = report.shard!;
    if (names.has(index)) {
      const both = `${names.get(index)} and ${name}`;
      throw new UserError(`Cannot merge: ${both} are both shard ${index}/${count}`);
    }
    names.set(index, name);
  }
  const missing: string[] = [];
  for (let index = 1; index <= count && missing.length < 10; index++) {
    if (!names.has(index)) missing.push(`${index}/${count}`);
  }
  if (missing.length > 0) throw new UserError(`Cannot merge: missing shard ${listed(missing)}`);
}

/** Joins reports. If they are shards, they must be all the shards of one run, each once. */
export function mergeReports(parts: readonly NamedReport[]): Report {
  const [first] = parts;
  if (!first) throw new UserError("Cannot merge: there are no reports");
  for (const [what, read] of Object.entries(MUST_AGREE)) {
    const other = parts.find(({ report }) => read(report) !== read(first.report));
    if (other) {
      throw new UserError(`Cannot merge: ${first.name} and ${other.name} have different ${what}`);
    }
  }
  const { kind, seed, strict, shard } = first.report;
  if (shard) checkComplete(parts, shard.count);

  const reports = parts.map(({ report }) => report)
    .sort((a, b) => (a.shard?.index ?? 0) - (b.shard?.index ?? 0));
  const targets = reports.flatMap((report) => report.targets);
  if (targets.length === 0) throw new UserError("Cannot merge: the reports hold no target");
  const merged = assembleReport(targets, {
    kind,
    seed,
    strict,
    milliseconds: reports.reduce((sum, report) => sum + report.milliseconds, 0),
  });
  return {
    ...merged,
    passed: merged.passed && reports.every((report) => report.passed),
    platform: [...new Set(reports.map((report) => report.platform))].join(", "),
  };
}
