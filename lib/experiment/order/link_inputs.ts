/** The inputs of a link, each read once for all its runs. */
import { dirname } from "node:path";
import { setImmediate } from "node:timers/promises";
import { prepareInput } from "../../canonical/mod.ts";
import { bytesOf, pathFrom, realPathOf, statOf } from "../../host/mod.ts";
import { linkerArguments } from "../../toolchain/mod.ts";
import type { LinkSubject } from "../link_subject.ts";

/** Smaller inputs are read in less time than it takes to start a linker. */
const WORTH_READING_AHEAD = 2 ** 24;

/** For each link, by real path. */
const inputsByLink = new WeakMap<LinkSubject, Map<string, Uint8Array | undefined>>();

/** The size of all inputs of `link`. */
export function inputBytes({ inputPaths, manifest }: LinkSubject): number {
  const size = (path: string) => statOf(pathFrom(manifest.directory, path))?.size ?? 0;
  return inputPaths.reduce((sum, path) => sum + size(path), 0);
}

/** The bytes of an input in the user's tree. The members of a thin archive are relative to it. */
export function readInput(link: LinkSubject, path: string): Uint8Array | undefined {
  const { command, output, manifest } = link;
  const folder = command.flavor === "ar" ? dirname(output) : manifest.directory;
  const real = realPathOf(pathFrom(folder, path));
  if (real === undefined) return undefined;
  return inputsByLink.getOrInsert(link, new Map()).getOrInsertComputed(real, bytesOf);
}

/** The result of `running`. Until that is there, the inputs of `link` are read and parsed. */
export async function readingInputs<T>(link: LinkSubject, running: Promise<T>): Promise<T> {
  let isRunning = true;
  const stop = () => isRunning = false;
  running.then(stop, stop);
  if (link.command.flavor !== "elf" || inputBytes(link) < WORTH_READING_AHEAD) return running;
  const takesAll = linkerArguments(link.command).some((word) => /^--?whole-archive$/.test(word));
  for (const path of link.inputPaths) {
    // The run needs this thread to start and to end.
    await setImmediate();
    if (!isRunning) break;
    const bytes = readInput(link, path);
    if (bytes) prepareInput(bytes, takesAll);
  }
  return running;
}
