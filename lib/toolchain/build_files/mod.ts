/** Finds where a command that a build ran is written. It gives no line rather than a wrong one. */
import { basename, relative } from "node:path/posix";
import type { RanCommand, ReadFile } from "./model.ts";

export type { RanCommand, ReadFile } from "./model.ts";

/**
 * Where `command` is written, as in `Makefile:9`, relative to the directory of the build.
 * `ancestors` are the processes that started it, nearest first, up to the build command. All paths,
 * those given to `readFile` too, are of the copy that the build ran in.
 */
export function locateCommand(
  command: RanCommand,
  ancestors: readonly RanCommand[],
  readFile: ReadFile,
): string | undefined {
  const make = ancestors.find(({ argv }) => /^g?make$/.test(basename(argv[0] ?? "")));
  const path = make && `${make.directory}/Makefile`;
  if (!path || readFile(path) === undefined) return undefined;
  return relative((ancestors.at(-1) ?? command).directory, path);
}
