/** What all workloads share: the commands that they time, and the rows that they give. */
import { join } from "node:path";
import manifest from "../../deno.json" with { type: "json" };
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

/** The command that `deno task install` makes: the sources, with the flags of the tasks. */
export function linkproof(args: string[], status = 0): TimedCommand {
  const flags = manifest.tasks.linkproof.split(" ").slice(1, -1);
  return { argv: [Deno.execPath(), ...flags, join(ROOT, "main.ts"), ...args], status };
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
