/** The outputs' digests as `sha256sum` writes them. */
import { outputPath, type Report } from "../report.ts";

const ESCAPES: Record<string, string> = { "\\": "\\\\", "\n": "\\n", "\r": "\\r" };

/** Each output's path and digest, once. */
export function outputDigests(report: Report): Map<string, string> {
  const digests = new Map<string, string>();
  for (const target of report.targets) {
    const path = outputPath(target);
    if (target.sha256 && !digests.has(path)) digests.set(path, target.sha256);
  }
  return digests;
}

/** A list for `sha256sum -c`. A backslash in front of a line says that its name has escapes. */
export function renderChecksums(report: Report): string {
  return [...outputDigests(report)].map(([path, digest]) => {
    const name = path === "-" ? "./-" : path.replace(/[\\\n\r]/g, (found) => ESCAPES[found]!);
    return `${name.includes("\\") ? "\\" : ""}${digest}  ${name}\n`;
  }).join("");
}
