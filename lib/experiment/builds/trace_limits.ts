/** Tells what the trace of a build did not reach. */
import type { SkippedFactor } from "../result.ts";
import type { StartedBuild } from "./build_subject.ts";

/** The factors that reach a program only through the tracer. */
const THROUGH_TRACER = ["clock", "kernel", "readdir"];

/** The gaps of the baseline's trace, and those of the `varied` factors that they limit. */
export function traceLimits(
  { baseline: { trace }, untraced }: StartedBuild,
  varied: readonly string[],
): SkippedFactor[] {
  const gaps = untraced ? [untraced] : trace?.gaps ?? [];
  if (gaps.length === 0) return [];
  const reason = trace?.unreached.slice(0, 3).join("; ");
  const limited = THROUGH_TRACER.filter((factor) => varied.includes(factor));
  return [
    { factor: "trace", reason: gaps.slice(0, 5).join("; ") },
    ...reason ? limited.map((factor) => ({ factor, reason })) : [],
  ];
}
