/** Finds what corresponds in two traces of one build, whose steps may run in another order. */
import type { TracedProcess } from "../../../host/mod.ts";
import { type Channel, isFile, programOf } from "./processes.ts";
import type { TracedRun } from "./traced_run.ts";

/** Something of the baseline, and its counterpart in the other run. */
export type Pair<T> = readonly [before: T, after: T];

type Key<T> = (item: T, run: TracedRun) => string;

/** Pairs the items with equal keys, in order. Each of `keys` is for what the earlier ones leave. */
function pairBy<T>(runs: Pair<TracedRun>, [before, after]: Pair<T[]>, keys: Key<T>[]): Pair<T>[] {
  const partners = new Map<T, T>();
  const free = new Set(after);
  for (const key of keys) {
    const waiting = Map.groupBy(free, (item) => key(item, runs[1]));
    for (const item of before.filter((each) => !partners.has(each))) {
      const partner = waiting.get(key(item, runs[0]))?.shift();
      if (partner === undefined) continue;
      partners.set(item, partner);
      free.delete(partner);
    }
  }
  return before.filter((item) => partners.has(item)).map((item) => [item, partners.get(item)!]);
}

/** The arguments of `process`, as text that is equal for equal commands of two runs. */
export function commandKey({ argv }: TracedProcess, run: TracedRun): string {
  return argv.map(run.comparable).join("\n");
}

export function pairProcesses(
  runs: Pair<TracedRun>,
  processes: Pair<TracedProcess[]>,
): Pair<TracedProcess>[] {
  return pairBy(runs, processes, [commandKey, programOf]);
}

/** Files go by their paths, and pipes and files with random names by who wrote them. */
export function pairChannels(runs: Pair<TracedRun>, channels: Pair<Channel[]>): Pair<Channel>[] {
  const byWriters = (key: Key<TracedProcess>): Key<Channel> => (channel, run) =>
    [isFile(channel), ...channel.writers.map((writer) => key(writer, run))].join("\0");
  return pairBy(runs, channels, [
    (channel, run) =>
      isFile(channel) ? run.comparable(channel.path) : byWriters(commandKey)(channel, run),
    byWriters(commandKey),
    byWriters(programOf),
  ]);
}
