/** What the renderers say of the step of a build that is to blame for a finding. */
import type { BuildCommand, Step } from "../explain/finding.ts";
import { clipped } from "./render/style.ts";
import type { ReportTarget } from "./report.ts";

/** As in `sh stamp.sh  (Makefile:9)`, with at most `most` characters of the command. */
export function commandText({ command, source }: BuildCommand, most: number = Infinity): string {
  return clipped(command, most) + (source ? `  (${source})` : "");
}

/**
 * As in `date +%F, run by sh stamp.sh  (Makefile:9)`. The caller is the nearest that is written in
 * another place than the step. If no place is known at all, it is simply the nearest.
 */
export function stepText(step: Step, most: number): string {
  const caller = step.callers.find(({ source }) => source && source !== step.source) ??
    (step.source ? undefined : step.callers[0]);
  return commandText(step, most) + (caller ? `, run by ${commandText(caller, most)}` : "");
}

/** The files that carry the difference from `step` to the artifact, without the artifact. */
export function filesBetween({ output, through }: Step, target: ReportTarget): string[] {
  const files = through.length > 0 ? through : [output].filter(Boolean);
  return files.at(-1) === (target.output ?? target.name) ? files.slice(0, -1) : files;
}
