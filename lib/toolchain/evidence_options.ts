/** The options that make a link say how it laid its output out, without changing that output. */
import { hasOption, type LinkCommand, optionValue } from "./command.ts";
import { withLinkerWords } from "./edit.ts";

/** Relative names, the same in every run, since a PDB records the command line. */
export const MAP_FILE = ".linkproof.map";
export const DEPENDENCY_FILE = ".linkproof.d";

/** What to ask a link for. */
export interface EvidenceRequest {
  /** A map, or for a linker that cannot write one, the list of its inputs. */
  kind: "map" | "inputs";
  /** Whether LLVM's link-time optimizer should keep the objects that it generates. */
  ltoObjects?: boolean;
  /** Whether the driver should keep its temporary files. */
  saveTemps?: boolean;
}

/** Whether a link of this flavor can give an account that the canonical form reads. */
export function givesEvidence({ flavor, tool }: LinkCommand): boolean {
  return tool.kind !== "archiver" && ["elf", "mingw", "coff"].includes(flavor);
}

/** The path at which LLVM is asked to keep its objects. It numbers those after the first. */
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

/** The files that a dependency file lists. Linkers give each a line of its own, as an empty rule. */
export function readDependencyFile(text: string): string[] {
  return text.split("\n").slice(1).filter((line) => /^\S.*:$/.test(line))
    .map((line) => line.slice(0, -1).replace(/\\([ #])/g, "$1").replaceAll("$$", "$"));
}
