/** Fixes for the build directory in debug information, in `__FILE__`, or in the path of a PDB. */
import { relative } from "node:path/posix";
import {
  hasOption,
  type LinkCommand,
  mayBeDriver,
  replaceWords,
  withLinkerWords,
} from "../../toolchain/mod.ts";
import {
  appending,
  blames,
  editing,
  type FixContext,
  type FixProposal,
  type Proposer,
  runsMake,
} from "./proposal.ts";

/** Ways to pass `flag` to a whole build. Builds read different variables, so several are tried. */
function forBuild(context: FixContext, flag: string, text: string): FixProposal[] {
  const { argv, environment, root, compilers } = context;
  const adding = (word: string, ...names: string[]) => ({
    variables: Object.fromEntries(
      names.map((name) => [name, `${environment[name] ?? ""} ${word}`.trim()]),
    ),
  });
  // Build tools split these variables at spaces.
  if (/\s/.test(root)) return [];
  if (argv.some((word) => /\bcargo\b/.test(word))) {
    return [{
      text: "have rustc map the directory away: --remap-path-prefix",
      change: adding(`--remap-path-prefix=${root}=.`, "RUSTFLAGS"),
    }];
  }
  const proposals = [
    { text, change: adding(flag, "CPPFLAGS") },
    { text, change: adding(flag, "CFLAGS", "CXXFLAGS") },
  ];
  if (!runsMake(context)) return proposals.reverse();
  const overrides = [["CC", compilers?.c], ["CXX", compilers?.cxx]]
    .flatMap(([name, compiler]) => compiler ? [`${name}=${compiler} ${flag}`] : []);
  return overrides.length > 0
    ? [...proposals, { text, change: appending(...overrides) }]
    : proposals;
}

function withRelativePaths(command: LinkCommand, { directory, root }: FixContext): string[] {
  const changes = command.arguments.flatMap(({ role, value }) =>
    /input|output/.test(role) && value?.text.startsWith(`${root}/`)
      ? [[value, relative(directory, value.text)] as const]
      : []
  );
  return replaceWords(command.argv, changes);
}

export const buildPathFixes: Proposer = (finding, context) => {
  if (!blames(finding, "path") || /^(runpath|needed-library)$/.test(finding.kind)) return [];
  const { command, root, directory } = context;
  if (command?.flavor === "coff") {
    const words = ["/pdbaltpath:%_PDB%", "/pdbsourcepath:/src"];
    return [{
      text: `keep the directory out of the image and out of its PDB: ${words.join(" ")}`,
      change: editing(command, (link) => withLinkerWords(link, words)),
    }];
  }
  if (command?.flavor === "macho" && /OSO/.test(`${finding.field} ${finding.summary}`)) {
    return [{
      text: "record the objects by relative paths: -oso_prefix",
      change: editing(
        command,
        (link) => withLinkerWords(link, ["-oso_prefix", root === directory ? "." : `${root}/`]),
      ),
    }];
  }
  if (!command?.tool.index && /(^|\/)go$/.test(context.argv[0] ?? "")) {
    const advice = { text: "keep the directory out of -ldflags, cgo's flags and generated files" };
    if (context.argv.includes("-trimpath")) return [advice];
    const edit = (argv: readonly string[]) => argv.toSpliced(2, 0, "-trimpath");
    return [{ text: "have Go leave directories out: -trimpath", change: { edit } }, advice];
  }
  const flag = `-ffile-prefix-map=${root}=.`;
  const text = "have the compiler map the directory away: -ffile-prefix-map";
  if (!command) {
    const general = "add -ffile-prefix-map=DIR=. to the compiler's flags (for rustc, " +
      "--remap-path-prefix), and keep the directory out of generated files";
    return [...forBuild(context, flag, text), { text: general }];
  }
  const proposals: FixProposal[] = [];
  if (mayBeDriver(command.tool) && !command.argv.includes(flag)) {
    proposals.push({ text, change: appending(flag) });
  }
  if (withRelativePaths(command, context).join() !== command.argv.join()) {
    proposals.push({
      text: "name the inputs and the output by relative paths",
      change: editing(command, (link) => withRelativePaths(link, context)),
    });
  }
  const advice = hasOption(command, "flto") && /debug/.test(finding.section ?? "")
    ? "give -ffile-prefix-map to the compiles as well as to the link, and run both in one directory"
    : "have the step that writes this use a relative path, or none";
  return [...proposals, { text: advice }];
};
