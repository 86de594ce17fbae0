/** What all workloads share: the commands that they time, and the rows that they give. */
import { join } from "node:path";
import type { Measurement, TimedCommand } from "./measure.ts";

export interface Row {
  work: string;
  ours: string;
  peer: string;
  ratio: string;
  goal: string;
  isReached: boolean;
}

export interface Workload {
  name: string;
  /** Debian packages beyond those of the tests. */
  packages: string[];
  run(folder: string): Row[];
}

export const ROOT = join(import.meta.dirname!, "..", "..");

/** These four need root, a second user or FUSE. */
export const REPROTEST_VARIATIONS = "--vary=-fileordering,-user_group,-domain_host,-kernel";

/** Where the benchmark installs linkproof. */
export const INSTALL_ROOT = join(ROOT, "dist", "bench");

/** The command that `deno task install` has made. */
export function linkproof(args: string[], status = 0): TimedCommand {
  return { argv: [join(INSTALL_ROOT, "bin", "linkproof"), ...args], status };
}

export const time = ({ seconds }: Measurement) => `${seconds.toFixed(seconds < 10 ? 2 : 0)} s`;

export function costRow(
  work: string,
  ours: string,
  peer: string,
  ratio: number,
  goal: number,
): Row {
  return {
    work,
    ours,
    peer,
    ratio: `${ratio.toFixed(1)} times`,
    goal: `at most ${goal} times`,
    isReached: ratio <= goal,
  };
}
