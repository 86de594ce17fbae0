/** The build directory is in what the loader reads: the folders to search, or a library's name. */
import { basename, dirname, isAbsolute, relative, resolve } from "node:path/posix";
import { type LinkCommand, replaceWords } from "../../toolchain/mod.ts";
import { blames, editing, type FixContext, type Proposer } from "./proposal.ts";

function relativeToOutput(command: LinkCommand, { directory, root }: FixContext): string[] {
  const origin = command.flavor === "macho" ? "@loader_path" : "$ORIGIN";
  const home = dirname(resolve(directory, command.output));
  const respell = (folder: string) =>
    isAbsolute(folder) && !relative(root, folder).startsWith("..")
      ? `${origin}/${relative(home, folder)}`.replace(/\/$/, "")
      : folder;
  const changes = command.arguments.flatMap(({ option, value }) =>
    value && (option === "rpath" || option === "R")
      ? [[value, value.text.split(":").map(respell).join(":")] as const]
      : []
  );
  return replaceWords(command.argv, changes);
}

function bySearch({ argv, arguments: found }: LinkCommand): string[] {
  const libraries = new Set(
    found.filter(({ role, value }) => role === "input" && /^\/.*\.so[.\d]*$/.test(value!.text))
      .filter(({ forwarded }) => !forwarded).map(({ value }) => value!.index),
  );
  return argv.flatMap((word, index) =>
    libraries.has(index) ? [`-L${dirname(word)}`, `-l:${basename(word)}`] : word
  );
}

export const runPaths: Proposer = (finding, situation) => {
  if (!blames(finding, "path")) return [];
  const { command } = situation;
  if (finding.kind === "needed-library") {
    const text = "give the library a soname, or link it with -L and -l rather than by its path";
    return [{ text, change: command?.flavor === "elf" ? editing(command, bySearch) : undefined }];
  }
  if (finding.kind !== "runpath") return [];
  const origin = command?.flavor === "macho" ? "@loader_path" : "$ORIGIN";
  const text = `name the folder relative to the output, with ${origin}`;
  if (!command) return [{ text: `${text}; in CMake, set CMAKE_BUILD_RPATH_USE_ORIGIN=ON` }];
  return [{ text, change: editing(command, (link) => relativeToOutput(link, situation)) }];
};
