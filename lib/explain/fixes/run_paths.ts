/** Fixes for the build directory in a run path, or in the name of a needed library. */
import { basename, dirname, isAbsolute, relative, resolve } from "node:path/posix";
import { type LinkCommand, replaceWords } from "../../toolchain/mod.ts";
import { blames, editing, type FixContext, type Proposer } from "./proposal.ts";

/** The loader's name for the folder that holds the output. */
function originOf(command?: LinkCommand): string {
  return command?.flavor === "macho" ? "@loader_path" : "$ORIGIN";
}

/** The command with each run path inside the user's tree made relative to the output. */
function withRelativeRunPaths(command: LinkCommand, { directory, root }: FixContext): string[] {
  const origin = originOf(command);
  const outputFolder = dirname(resolve(directory, command.output));
  const respell = (folder: string) =>
    isAbsolute(folder) && !relative(root, folder).startsWith("..")
      ? `${origin}/${relative(outputFolder, folder)}`.replace(/\/$/, "")
      : folder;
  const changes = command.arguments.flatMap(({ option, value }) =>
    value && (option === "rpath" || option === "R")
      ? [[value, value.text.split(":").map(respell).join(":")] as const]
      : []
  );
  return replaceWords(command.argv, changes);
}

/** The command with `-L` and `-l:` in place of each absolute path of a shared library. */
function withSearchedLibraries({ argv, arguments: found }: LinkCommand): string[] {
  const libraries = new Set(
    found.filter(({ role, value }) => role === "input" && /^\/.*\.so[.\d]*$/.test(value!.text))
      .filter(({ forwarded }) => !forwarded).map(({ value }) => value!.index),
  );
  return argv.flatMap((word, index) =>
    libraries.has(index) ? [`-L${dirname(word)}`, `-l:${basename(word)}`] : word
  );
}

export const runPathFixes: Proposer = (finding, context) => {
  if (!blames(finding, "path")) return [];
  const { command } = context;
  if (finding.kind === "needed-library") {
    const text = "give the library a soname, or link it with -L and -l rather than by its path";
    return [{
      text,
      change: command?.flavor === "elf" ? editing(command, withSearchedLibraries) : undefined,
    }];
  }
  if (finding.kind !== "runpath") return [];

  const text = `name the folder relative to the output, with ${originOf(command)}`;
  if (!command) return [{ text: `${text}; in CMake, set CMAKE_BUILD_RPATH_USE_ORIGIN=ON` }];
  return [{ text, change: editing(command, (link) => withRelativeRunPaths(link, context)) }];
};
