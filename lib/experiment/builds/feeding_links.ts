/** The links whose outputs go into an artifact, as through strip, install or tar. */
import { type CapturedLink, realPathOf } from "../../host/mod.ts";
import {
  builtInputs,
  type Channel,
  familyOf,
  isFile,
  isScheduler,
  isTool,
  writersOf,
} from "./steps/processes.ts";
import type { TracedRun } from "./steps/traced_run.ts";
import { isRunBy } from "./steps/walk.ts";

/**
 * Those of `links` that feed the artifact at `path`, nearest first. A program that the build only
 * runs, such as a generator, feeds nothing, and neither does a library that goes into another link.
 */
export function linksFeeding(
  run: TracedRun,
  path: string,
  links: readonly CapturedLink[],
): CapturedLink[] {
  const byOutput = new Map(links.map((link) => [realPathOf(link.output) ?? link.output, link]));
  const artifact = run.artifact(path);
  const found = new Set<CapturedLink>();
  const reached = new Set<Channel>(artifact ? [artifact] : []);
  for (const channel of reached) {
    const link = isFile(channel) ? byOutput.get(channel.path) : undefined;
    if (link) {
      found.add(link);
      continue;
    }
    if (isFile(channel) && channel.base) reached.add(channel.base);
    for (const step of writersOf(channel).filter((each) => !isScheduler(each))) {
      const family = familyOf(step);
      const readers = isTool(step) ? family : [step];
      for (const input of builtInputs(readers)) {
        const isLinkedIn = isTool(step) && isFile(input) && byOutput.has(input.path);
        if (!isFile(input) || (!isRunBy(input, readers) && !isLinkedIn)) reached.add(input);
      }
    }
  }
  return [...found];
}
