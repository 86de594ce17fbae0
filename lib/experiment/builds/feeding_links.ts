/** The links whose outputs go into an artifact, as through strip, install or tar. */
import { equalBytes } from "../../binary/bytes.ts";
import type { Step } from "../../explain/finding.ts";
import {
  bytesOf,
  type CapturedLink,
  type Content,
  type FileVersion,
  realPathOf,
  statOf,
} from "../../host/mod.ts";
import { describeStep } from "./steps/describe.ts";
import {
  builtInputs,
  type Channel,
  familyOf,
  isFile,
  isScheduler,
  isTool,
  namedStepOf,
  writersOf,
} from "./steps/processes.ts";
import type { TracedRun } from "./steps/traced_run.ts";
import { isRunBy } from "./steps/walk.ts";

export interface FeedingLink {
  link: CapturedLink;
  /** The link as the step of its findings. Only a trace gives it. */
  step?: Step;
}

/** Without a trace: the last of `links` whose output still has the bytes of the artifact. */
export function linksWithBytes(artifact: Content, links: readonly CapturedLink[]): FeedingLink[] {
  const link = links.findLast(({ output }) =>
    statOf(output)?.size === artifact.bytes.length && equalBytes(bytesOf(output)!, artifact.bytes)
  );
  return link ? [{ link }] : [];
}

/**
 * Those of `links` that feed the artifact at `path`, nearest first. A program that the build only
 * runs, such as a generator, feeds nothing, and neither does a library that goes into another link.
 */
export function linksFeeding(
  run: TracedRun,
  path: string,
  links: readonly CapturedLink[],
): FeedingLink[] {
  const byOutput = new Map(links.map((link) => [realPathOf(link.output) ?? link.output, link]));
  const artifact = run.artifact(path);
  const found = new Map<CapturedLink, FeedingLink>();
  /** Each with the files after it, up to the artifact. */
  const reached = new Map<Channel, FileVersion[]>(artifact ? [[artifact, []]] : []);
  for (const [channel, later] of reached) {
    const through = isFile(channel) ? [channel, ...later] : later;
    const link = isFile(channel) ? byOutput.get(channel.path) : undefined;
    if (link) {
      const process = run.trace.processes.find(({ argv }) => argv === link.argv)!;
      // The go command chooses the order of the link that it hands to gcc.
      if (namedStepOf(process) !== process) continue;
      found.getOrInsertComputed(link, () => ({ link, step: describeStep(run, process, through) }));
      continue;
    }
    if (isFile(channel) && channel.base) reached.getOrInsert(channel.base, through);
    for (const step of writersOf(channel).filter((each) => !isScheduler(each))) {
      const readers = isTool(step) ? familyOf(step) : [step];
      for (const input of builtInputs(readers)) {
        const isLeftOut = isFile(input) &&
          (isRunBy(input, readers) || (isTool(step) && byOutput.has(input.path)));
        if (!isLeftOut) reached.getOrInsert(input, through);
      }
    }
  }
  return [...found.values()];
}
