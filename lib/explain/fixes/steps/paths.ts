/** Fixes for a step that writes the build directory, or the folder of a tool. */
import { relative } from "node:path/posix";
import type { Finding } from "../../finding.ts";
import { combineChanges } from "../corrected_command.ts";
import { mappedFolderOf } from "../environment.ts";
import { blames, type CommandChange, type FixProposal, type StepCommand } from "../proposal.ts";
import { buildSystemOf, flagAdvice, SOURCE_TOP } from "./build_terms.ts";
import {
  addingFlags,
  hasWord,
  isCompiler,
  programOf,
  respelling,
  rewriting,
  type StepContext,
  type StepProposer,
} from "./step.ts";

/** The most commands that are given relative paths. Each takes room on the tracer's command line. */
const MOST_RESPELLED = 300;

const COVERAGE = /^(--coverage|-fprofile-(arcs|generate))$/;

function isBelow(path: string, folder: string): boolean {
  return `${path}/`.startsWith(`${folder.replace(/\/$/, "")}/`);
}

/** The arguments of `command`, with each path in the tree relative to the command's directory. */
function withRelativePaths({ argv, directory }: StepCommand, root: string): string[] {
  return argv.map((word, at) => {
    const [, option = "", path = ""] = /^(-[IJLo]|--?[a-z-]+=)?(\/[^=]*)$/.exec(word) ?? [];
    return at > 0 && isBelow(path, root) ? option + (relative(directory, path) || ".") : word;
  });
}

/** A change that gives relative paths to the step and to those like it, if it has absolute ones. */
function relativePaths({ step, root }: StepContext): CommandChange | undefined {
  const isAbsolute = (command: StepCommand) =>
    withRelativePaths(command, root).some((word, at) => word !== command.argv[at]);
  if (!isAbsolute(step)) return undefined;
  const commands = [step, ...step.alike ?? []].filter(isAbsolute).slice(0, MOST_RESPELLED);
  return combineChanges(commands.map((each) => respelling(each, withRelativePaths(each, root))));
}

/** Whether the step has a prefix map by `option`, and whether its maps cover all its paths. */
function mapsOf({ step, root }: StepContext, option: string): "none" | "partial" | "whole" {
  const prefixes = step.argv.join("\0").split(new RegExp(`\0${option}[=\0]`)).slice(1)
    .map((rest) => rest.split("=")[0]!);
  const paths = [step.directory, ...step.argv.slice(1).map((word) => word.replace(/^-I/, ""))]
    .filter((path) => isBelow(path, root));
  if (!prefixes.some((prefix) => isBelow(prefix, root) || isBelow(root, prefix))) return "none";
  return paths.every((path) => prefixes.some((each) => isBelow(path, each))) ? "whole" : "partial";
}

/** Why the compiler writes the paths of its files whatever prefix map it has. */
function unmappedBy({ step }: StepContext): string | undefined {
  if (programOf(step).endsWith("fortran")) return "gfortran's messages";
  if (hasWord(step, /^-gsplit-dwarf/)) return "split DWARF";
  if (hasWord(step, /^-flto=thin$/)) return "ThinLTO";
  if (hasWord(step, /^-flto/) && programOf(step).includes("clang")) return "LLVM's bitcode";
  if (hasWord(step, /^-fsanitize=/)) return "a sanitizer's messages";
  return hasWord(step, COVERAGE) ? "coverage data" : undefined;
}

function forCompiler(finding: Finding, context: StepContext): FixProposal[] {
  const { step, root } = context;
  const maps = mapsOf(context, "-ffile-prefix-map");
  const flags = maps === "whole" ? [] : [`-ffile-prefix-map=${SOURCE_TOP}=.`];
  if (hasWord(step, COVERAGE) && !hasWord(step, /^-fprofile-dir=/)) {
    flags.push("-fprofile-dir=.");
    if (!programOf(step).includes("clang")) flags.push(`-fprofile-prefix-path=${SOURCE_TOP}`);
  }
  const mapping: FixProposal | undefined = flags.length === 0 ? undefined : {
    text: maps === "partial" && flags.length === 1
      ? "widen the step's prefix map, which leaves out a part of the tree that it works in"
      : flagAdvice(step, flags),
    change: addingFlags(step, ...flags.map((flag) => flag.replace(SOURCE_TOP, () => root))),
  };

  const [unmapped, change] = [unmappedBy(context), relativePaths(context)];
  const text = "give the compiler relative paths" +
    (unmapped ? `, since no prefix map reaches ${unmapped}` : "") +
    (buildSystemOf(step) === "cmake"
      ? "; CMake passes absolute ones, so this takes a launcher"
      : "");
  const alone = change && { text, change };
  const both = change && mapping &&
    { text: `${text}; and ${mapping.text}`, change: combineChanges([change, mapping.change!]) };
  const hasDebug = hasWord(step, /^-g(?!0|no-)/) || hasWord(step, COVERAGE);
  const tried = !unmapped
    ? [mapping, both ?? alone]
    : hasDebug
    ? [mapping, both ?? alone]
    : [alone, mapping, both];

  const macro = step.argv.map((word) => /^-D(\w+)=(.*)/s.exec(word))
    .find((found) => found?.[2]?.includes(root))?.[1];
  const advice = macro && !/debug/.test(finding.section ?? "")
    ? `the macro ${macro} holds the directory: define it as a relative path, or as the installed one`
    : hasWord(step, /^-[fg]record-(gcc-switches|command-line)$/)
    ? "the compiler records its command line, paths included: drop the flag that asks for that"
    : hasWord(step, /^-flto/) && hasWord(step, /^-c$/) && !programOf(step).includes("clang")
    ? "gcc's LTO objects hold the directory whatever its flags: ship objects built with -fno-lto"
    : "keep the directory out of this step's sources and options";
  return [...tried.filter((proposal) => proposal !== undefined), { text: advice }];
}

function forRust(finding: Finding, context: StepContext): FixProposal[] {
  const { step, root, environment } = context;
  const name = ["CARGO_HOME", "RUSTUP_HOME"].find((each) => blames(finding, `env:${each}`));
  const [folder, shown, mapped] = name
    ? [environment[name], `$${name}`, mappedFolderOf(name)]
    : [root, "$PWD", "."];
  const advice = {
    text: name
      ? `keep this folder out of the crate, or state that all builders share it: --declare ${name}`
      : "keep the directory out of the crate: no prefix map reaches env!(), as of " +
        "CARGO_MANIFEST_DIR or OUT_DIR, or what a build script writes",
  };
  if (!folder || mapsOf({ ...context, root: folder }, "--remap-path-prefix") === "whole") {
    return [advice];
  }
  const flag = (from: string) => `--remap-path-prefix=${from}=${mapped}`;
  const where = buildSystemOf(step) === "cargo" ? "RUSTFLAGS" : "rustc's flags";
  const change = rewriting(step, { append: [flag(folder)] });
  return [{ text: `add ${flag(shown)} to ${where}`, change }, advice];
}

function forGo({ step }: StepContext): FixProposal[] {
  const advice = { text: "keep the directory out of -ldflags, cgo's flags and generated files" };
  const verb = step.argv.find((word) => /^(build|install|test)$/.test(word));
  const words = [...step.argv, ...step.environment.GOFLAGS?.split(" ") ?? []];
  if (!verb || words.some((word) => /^--?trimpath(=true)?$/.test(word))) return [advice];
  const change = rewriting(step, { having: [verb], replace: { [verb]: [verb, "-trimpath"] } });
  return [{ text: `give go ${verb} the flag -trimpath`, change }, advice];
}

export const pathFixes: StepProposer = (finding, context) => {
  const { step, root } = context;
  const program = programOf(step);
  if (program === "rustc" && blames(finding, "path", "env:CARGO_HOME", "env:RUSTUP_HOME")) {
    return forRust(finding, context);
  }
  if (!blames(finding, "path") || program === "cargo") return [];
  if (program === "go") return forGo(context);
  if (isCompiler(step)) return forCompiler(finding, context);
  if (/(^|-)as$/.test(program) && !hasWord(step, /^--debug-prefix-map/)) {
    const change = rewriting(step, { having: ["-o"], append: [`--debug-prefix-map=${root}=.`] });
    return [{
      text: "give the assembler --debug-prefix-map=DIR=. for the top of the tree",
      change,
    }];
  }
  const change = relativePaths(context);
  const name = /^(pwd|realpath|readlink)$/.test(program) ? undefined : program;
  return [
    ...change && name ? [{ text: `give ${name} relative paths`, change }] : [],
    { text: "write a path that is relative to the top of the tree, or none" },
  ];
};
