/** The report as indented JSON. */
import type { Report } from "../report.ts";

/** Each target's pictures stay on one line: they are long lists of numbers. */
export function renderJson(report: Report): string {
  const marker = crypto.randomUUID();
  const targets = report.targets.map((target, index) =>
    target.pictures ? { ...target, pictures: `${marker}:${index}` } : target
  );
  const restore = (_: string, index: string): string =>
    JSON.stringify(report.targets[Number(index)]!.pictures);
  return JSON.stringify({ ...report, targets }, null, 2)
    .replace(new RegExp(`"${marker}:(\\d+)"`, "g"), restore) + "\n";
}
