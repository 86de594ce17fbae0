/** The options that make a linker write a map and a log, without changing its output. */
import { hasOption, type LinkCommand, optionValue } from "./command.ts";
import { withLinkerWords } from "./edit.ts";

/** These file names are relative and the same in every run, since a PDB records the command line. */
export const MAP_FILE = ".linkproof.map";
export const DEPENDENCY_FILE = ".linkproof.d";

/** The files that a link is asked to write or keep, besides its output. */
export interface EvidenceRequest {
  /** A link map, or a dependency file that lists the inputs if the linker cannot write a map. */
  kind: "map" | "inputs";
  /** Whether LLVM's link-time optimizer should keep the objects that it generates. */
  ltoObjects?: boolean;
  /** Whether the driver should keep its temporary files. */
  saveTemps?: boolean;
}

/** Whether the command is an ELF or PE link, whose map the canonical form can read. */
export function givesEvidence({ flavor, tool }: LinkCommand): boolean {
  return tool.kind !== "archiver" && ["elf", "mingw", "coff"].includes(flavor);
}

/** The path at which LLVM is asked to keep its first LTO object. It appends a number for the others. */
export function ltoObjectPath(command: LinkCommand): string {
  return `${command.output}.lto.o`;
}

function linkerWords(command: LinkCommand, request: EvidenceRequest): string[] {
  const { flavor, linker } = command;
  if (flavor === "coff") return [`/lldmap:${MAP_FILE}`, "/verbose", "/demangle:no"];
  if (flavor === "mingw") {
    return [`-Map=${MAP_FILE}`, ...linker === "lld" ? ["--verbose", "--no-demangle"] : []];
  }
  const words = request.kind === "map"
    ? [`-Map=${MAP_FILE}`]
    : [`--dependency-file=${DEPENDENCY_FILE}`, "--print-gc-sections"];
  words.push("--no-demangle");
  if (hasOption(command, "icf") && optionValue(command, "icf") !== "none") {
    words.push("--print-icf-sections");
  }
  if (request.ltoObjects) words.push(`--plugin-opt=obj-path=${ltoObjectPath(command)}`);
  return words;
}

/** The command with the options for `request`. They come last, and so override the user's own. */
export function withEvidenceOptions(command: LinkCommand, request: EvidenceRequest): string[] {
  const argv = withLinkerWords(command, linkerWords(command, request));
  return request.saveTemps ? [...argv, "-save-temps=obj"] : argv;
}

/** The files that a dependency file lists. Linkers write an empty rule for each file. */
export function readDependencyFile(text: string): string[] {
  return text.split("\n").slice(1).filter((line) => /^\S.*:$/.test(line))
    .map((line) => line.slice(0, -1).replace(/\\([ #])/g, "$1").replaceAll("$$", "$"));
}
