import { join } from "node:path";
import { binaryRound, linkRound } from "./binary_targets.ts";
import { BINARIES, LINKS } from "./corpus.ts";
import { PACKAGES } from "./package_corpus.ts";
import { packageRound } from "./package_targets.ts";
import { configRound, reportRound, responseFileRound, scriptRound } from "./text_targets.ts";
import type { Round } from "./round.ts";

/** Makes the trial for one target from the corpus in `directory`. */
type FuzzTarget = (directory: string) => Round;

function on(path: string, makeRound: (path: string) => Round): FuzzTarget {
  return (directory) => makeRound(join(directory, path));
}

/** Every target, by name. */
export const TARGETS: ReadonlyMap<string, FuzzTarget> = new Map([
  ...BINARIES.map((path) => [`file:${path}`, on(path, binaryRound)] as const),
  ...PACKAGES.map((path) => [`file:${path}`, on(path, packageRound)] as const),
  ...Object.keys(LINKS).map((name) => [`link:${name}`, on(name, linkRound)] as const),
  ["text:response-file", on("words.rsp", responseFileRound)],
  ["text:script", on("board.ld", scriptRound)],
  ["text:config", on("linkproof.json", configRound)],
  ["text:report", on("report.json", reportRound)],
]);
