/** Finds the objects that a file name in the map may mean. */
import { basename, join } from "node:path/posix";
import { isArchive } from "../../binary/ar/mod.ts";
import { filesReadByLldLink } from "../../toolchain/map/lld_link.ts";
import type { LinkEvidence } from "../core/evidence.ts";
import { filesNamed } from "../core/input_files.ts";
import { inputObject } from "./input_object.ts";
import type { Source } from "./chunk.ts";

const WHOLE_ARCHIVE = /^[-/]wholearchive:/i;
const LIBRARY_FOLDER = /^(-L|[-/]libpath:)/i;

/**
 * GNU ld's names are exact. lld's map names a member without its archive, and its log names the
 * archive of each member without the folder.
 */
export class SourceFinder {
  readonly #read: ReadonlySet<string>;
  readonly #archives: string[];

  constructor(readonly evidence: LinkEvidence) {
    this.#read = new Set(filesReadByLldLink(evidence.log ?? ""));
    const paths = new Set([...this.#read, ...this.#wholeArchivePaths()]);
    this.#archives = [...paths].filter((path) =>
      isArchive(evidence.readInput(path) ?? new Uint8Array())
    );
  }

  /** Every object that `file` may mean, none of whose sections is placed yet. */
  find(file: string): Source[] {
    const members = this.#archives
      .filter((path) => this.#read.has(`${basename(path)}(${basename(file)})`))
      .map((path) => `${path}(${file})`);
    const spellings = this.#read.has(file) || members.length === 0 ? [file, ...members] : members;
    const seen = new Set<Uint8Array>();
    return spellings.flatMap((spelled) =>
      filesNamed(this.evidence, spelled).flatMap(({ bytes }): Source[] => {
        const object = seen.has(bytes) ? undefined : inputObject(bytes);
        seen.add(bytes);
        return object ? [{ object, spelled, name: basename(file), placed: new Map() }] : [];
      })
    );
  }

  /** The log lacks the path of an archive that is linked whole, so it is sought in the arguments. */
  #wholeArchivePaths(): string[] {
    const known = new Set([...this.#read].map((path) => basename(path)));
    const names = new Set(
      [...this.#read].flatMap((file) => /^([^/]+?)\(.*\)$/.exec(file)?.[1] ?? []),
    );
    const { linkerArguments = [], log = "" } = this.evidence;
    // Under MinGW the log starts with the command that lld turned the arguments into.
    const words = [...linkerArguments, ...log.slice(0, log.indexOf("\n")).split(" ")];
    const paths = words.map((word) => word.replace(WHOLE_ARCHIVE, ""));
    const folders = words.flatMap((word) =>
      LIBRARY_FOLDER.test(word) ? word.replace(LIBRARY_FOLDER, "") : []
    );
    return [...names].filter((name) => !known.has(name)).flatMap((name) => {
      const given = paths.filter((path) =>
        basename(path) === name && this.evidence.readInput(path)
      );
      return given.length > 0 ? given : [name, ...folders.map((folder) => join(folder, name))];
    });
  }
}
