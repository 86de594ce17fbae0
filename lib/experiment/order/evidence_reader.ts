/** Turns what a run has left behind into evidence for the canonical form. */
import { resolve } from "node:path";
import { readBinary } from "../../binary/mod.ts";
import type { LinkEvidence } from "../../canonical/core/evidence.ts";
import { type Content, isWithin, type Runner, textIn, type Trial } from "../../host/mod.ts";
import {
  DEPENDENCY_FILE,
  fileName,
  linkerArguments,
  ltoObjectPath,
  MAP_FILE,
  parseCommand,
  readDependencyFile,
} from "../../toolchain/mod.ts";
import type { LinkSubject } from "../link_subject.ts";
import { readInput } from "./link_inputs.ts";

const GCC_LTO_OBJECT = /\.ltrans\d+\.ltrans\.o$/;

/**
 * A ThinLTO object in the map of a newer lld. The map names it after its input, although the saved
 * file has a number for its name.
 */
const THIN_LTO_OBJECT = /^( *(?:[\da-f]+ +){3}\d+ {9})\S.*?\.lto\..+?\.o:\(/gm;

function sourceNameOf(bytes: Uint8Array): string | undefined {
  try {
    return readBinary(bytes).symbols().find(({ kind }) => kind === "file")?.name;
  } catch {
    return undefined;
  }
}

/** Names for the temporary objects of a run that hold nothing random: those of their sources. */
function stableNames({ extraFiles, stage }: Trial): Map<string, string> {
  const temporaries = [...extraFiles]
    .filter(([path]) => isWithin(path, stage.temporary) && /\.o(bj)?$/.test(path))
    .sort(([, a], [, b]) => a.sha256 < b.sha256 ? -1 : 1);
  const names = new Map<string, string>();
  const taken = new Set<string>();
  for (const [path, { bytes }] of temporaries) {
    const suffix = GCC_LTO_OBJECT.exec(path)?.[0] ?? /(\.debug\.temp)?\.o(bj)?$/.exec(path)![0];
    const source = GCC_LTO_OBJECT.test(path) ? "lto" : sourceNameOf(bytes) ?? "temporary";
    const stem = fileName(source).replace(/[^\p{L}\p{N}_.+-]/gu, "_");
    let name = stem + suffix;
    for (let count = 2; taken.has(name); count++) name = `${stem}-${count}${suffix}`;
    taken.add(name);
    names.set(path, name);
  }
  return names;
}

/** Reads the evidence of the runs of one link. */
export class EvidenceReader {
  /** The first map is looked at before its form is computed, and may be too large to read twice. */
  #recent?: { content: Content; text: string };

  constructor(readonly link: LinkSubject, readonly runner: Runner) {}

  /** The text of a file that `trial` left in the working directory. */
  text(trial: Trial, name: string): string | undefined {
    const content = trial.extraFiles.get(resolve(this.link.manifest.directory, name));
    if (!content) return undefined;
    if (this.#recent?.content !== content) {
      this.#recent = { content, text: this.runner.unstage(textIn(content)) };
    }
    return this.#recent.text;
  }

  /** The evidence in `trial`, for an `output` that the same link gave. */
  read(trial: Trial, output: Uint8Array): LinkEvidence {
    const { directory } = this.link.manifest;
    const command = parseCommand(trial.launch.argv, this.link.command.linker);
    const names = stableNames(trial);
    const rename = (text: string) =>
      [...names].reduce((left, [path, name]) => left.replaceAll(path, () => name), text);
    const kept = new Map<string, Content>();
    for (const [path, content] of trial.extraFiles) {
      kept.set(resolve(directory, names.get(path) ?? path), content);
    }
    const llvmObjects = resolve(directory, ltoObjectPath(this.link.command));
    const generatedPaths = [...kept.keys()]
      .filter((path) => GCC_LTO_OBJECT.test(path) || path.startsWith(llvmObjects));

    const readMap = () => {
      const written = this.text(trial, MAP_FILE);
      this.#recent = undefined;
      const map = written && rename(written);
      return generatedPaths.length > 0 ? map?.replaceAll(THIN_LTO_OBJECT, "$1lto.tmp:(") : map;
    };
    const listed = this.text(trial, DEPENDENCY_FILE);
    const words = linkerArguments(command);
    const known = new Set(this.link.inputPaths);
    const onLine = words.filter((word) => known.has(word));
    return {
      output,
      // A form keeps its evidence, and has no more use for a map of many megabytes.
      get map(): string | undefined {
        return readMap();
      },
      log: rename(trial.log),
      linkerArguments: words,
      inputPaths: listed
        ? readDependencyFile(rename(listed))
        : [...new Set([...onLine, ...this.link.inputPaths])],
      generatedPaths: generatedPaths.length > 0 ? generatedPaths : undefined,
      readInput: (path) => kept.get(resolve(directory, path))?.bytes ?? readInput(this.link, path),
    };
  }
}
