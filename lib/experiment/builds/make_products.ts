/**
 * Asks make which of the files in a tree it would make itself, such as a generated header.
 *
 * The question goes by `MAKEFLAGS`, so it reaches a make that a script or CMake starts. make expands
 * `.SHELLFLAGS` for each line of a recipe, in a dry run too, and here that notes the target in a file.
 */
import { resolve } from "node:path";
import { isBuildFile, Runner, type Session, type Subject, textOf } from "../../host/mod.ts";

const MAKE = /(^|\/)g?make$/;
const MAKEFILE = /([Mm]akefile|\.mk)$/;

const DRY_RUN = {
  MAKEFLAGS: "nBk -- .SHELLFLAGS=$$(LINKPROOF_NOTE)",
  LINKPROOF_NOTE: "$(if $@,$(file >>$(value LINKPROOF_TARGETS),$(CURDIR)\t$@))-c",
};

/** The existing files that have a recipe, by a dry run in a staged copy. */
export async function makeProducts(session: Session, subject: Subject): Promise<string[]> {
  const { argv, manifest, stale } = subject;
  const mayRunMake = argv.some((word) => MAKE.test(word)) ||
    manifest.entries.keys().some((path) => MAKEFILE.test(path));
  if (!mayRunMake) return [];
  const notes = session.newPath("targets");
  const environment = { ...subject.environment, ...DRY_RUN, LINKPROOF_TARGETS: notes };
  const runner = new Runner(session, {
    ...subject,
    environment,
    untraced: "it is a dry run",
    outputs: () => [],
  });
  // What a script does after make may need the old artifacts.
  await runner.run([{ id: "stale", apply: (launch) => launch.stale = stale.size > 0 }]);
  runner.clear();
  return runner.unstage(textOf(notes) ?? "").split("\n")
    .map((line) => resolve(...line.split("\t")))
    .filter((path) => manifest.entries.get(path)?.kind === "file" && !isBuildFile(path));
}
