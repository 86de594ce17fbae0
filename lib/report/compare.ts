/** Compares what two saved reports say of the same targets, as from two machines. */
import { UserError } from "../errors.ts";
import type { Finding } from "../explain/finding.ts";
import type { Report, ReportTarget } from "./report.ts";
import { counted, listed } from "./wording.ts";

/** Pairs items by name; those that share a name are paired in order. */
function pairByName<T extends { name: string }>(
  before: readonly T[],
  after: readonly T[],
): [T | undefined, T | undefined][] {
  const waiting = Map.groupBy(after, (item) => item.name);
  const pairs = before.map((item): [T, T | undefined] => [item, waiting.get(item.name)?.shift()]);
  return [
    ...pairs,
    ...[...waiting.values()].flat().map((item): [undefined, T] => [undefined, item]),
  ];
}

function finding(kind: string, weight: number, summary: string, rest?: Partial<Finding>): Finding {
  return { kind, factors: [], inputs: [], weight, summary, ...rest };
}

function described(part: { size?: number; sha256: string } | undefined): string {
  if (!part) return "absent";
  const digest = `sha256 ${part.sha256.slice(0, 16)}`;
  return part.size === undefined ? digest : `${counted(part.size, "byte")}, ${digest}`;
}

function differences(before: ReportTarget, after: ReportTarget): Finding[] {
  const didNotRun = ({ trouble, incomplete, sha256 }: ReportTarget) =>
    trouble || incomplete && !sha256;
  if (didNotRun(before) || didNotRun(after)) {
    const which = didNotRun(before) ? "first" : "second";
    return [finding("missing-file", 92, `${before.name} could not be run for the ${which} report`)];
  }
  if (before.sha256 === after.sha256) return [];
  const sites = pairByName(before.sections ?? [], after.sections ?? [])
    .filter(([a, b]) => a?.sha256 !== b?.sha256 || a?.size !== b?.size)
    .map(([a, b]) => ({ section: (a ?? b)!.name, before: described(a), after: described(b) }));
  const fix = { text: "to see the cause, run diff on the two files themselves", verified: false };
  const [first = { before: described(before), after: described(after) }, ...rest] = sites;
  const names = listed(sites.map((site) => site.section), 24);
  const where = sites.length > 0
    ? `in ${counted(sites.length, "section")}: ${names}`
    : "outside the sections that the reports list";
  const sameProgram = before.canonical !== "" && before.canonical === after.canonical;
  const summary = sameProgram
    ? `the canonical digests are equal, but the bytes differ ${where}`
    : `the outputs differ ${where}`;
  return [
    finding(sameProgram ? "layout" : "section", 78, summary, { ...first, sites: rest, fix }),
  ];
}

/** One result per target of either report: `reproducible` where both have the same output. */
export function compareReports(first: Report, second: Report): ReportTarget[] {
  const pairs = pairByName(first.targets, second.targets);
  if (pairs.length === 0) throw new UserError("Cannot compare: the reports hold no target");
  return pairs.map(([before, after]): ReportTarget => {
    const { name, sha256, canonical, output } = (before ?? after)!;
    const findings = before && after ? differences(before, after) : [
      finding("missing-file", 92, `${name} is only in the ${before ? "first" : "second"} report`),
    ];
    return {
      name,
      verdict: findings.length > 0 ? "unreproducible" : "reproducible",
      sha256,
      canonical,
      scope: "files",
      output,
      varied: [],
      runs: [],
      skipped: [],
      basis: "located",
      findings,
      unexplainedBytes: 0,
      unexplained: [],
      movedSymbols: 0,
      milliseconds: 0,
    };
  });
}
