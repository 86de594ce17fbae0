import { join } from "node:path";
import { binaryTrial, linkTrial } from "./binary_targets.ts";
import { BINARIES, LINKS } from "./corpus.ts";
import { configTrial, reportTrial, responseFileTrial, scriptTrial } from "./text_targets.ts";
import type { Trial } from "./round.ts";

/** Makes the trial for one target from the corpus in `directory`. */
type Target = (directory: string) => Trial;

function on(path: string, trial: (path: string) => Trial): Target {
  return (directory) => trial(join(directory, path));
}

/** Every target, by name. */
export const TARGETS: ReadonlyMap<string, Target> = new Map([
  ...BINARIES.map((path) => [`file:${path}`, on(path, binaryTrial)] as const),
  ...Object.keys(LINKS).map((name) => [`link:${name}`, on(name, linkTrial)] as const),
  ["text:response-file", on("words.rsp", responseFileTrial)],
  ["text:script", on("board.ld", scriptTrial)],
  ["text:config", on("linkproof.json", configTrial)],
  ["text:report", on("report.json", reportTrial)],
]);
