/** Fixes for a step that links or archives. They are those of a single link, made to the step. */
import { UserError } from "../../../errors.ts";
import { findTool, type LinkCommand, parseCommand } from "../../../toolchain/mod.ts";
import type { Finding } from "../../finding.ts";
import { archiveFixes } from "../archives.ts";
import { combineChanges } from "../corrected_command.ts";
import { dateFixes } from "../dates.ts";
import { blames, type FixProposal, type Proposer, type StepCommand } from "../proposal.ts";
import { raceFixes } from "../races.ts";
import { randomnessFixes } from "../randomness.ts";
import { runPathFixes } from "../run_paths.ts";
import { buildSystemOf } from "./build_terms.ts";
import { respelling, type StepContext, type StepProposer } from "./step.ts";

/** How CMake is told to make a fix, by the kind of finding. */
const IN_CMAKE = new Map([
  ["runpath", "set CMAKE_BUILD_RPATH_USE_ORIGIN to ON"],
  ["archive-metadata", "put the modifier in CMAKE_C_ARCHIVE_CREATE and CMAKE_C_ARCHIVE_FINISH"],
]);

/** The most commands that get a fix. Each takes room on the tracer's command line. */
const MOST_CHANGED = 50;

/** The fixes of a single link for `link`, each with its edit turned into a rewrite. */
function proposalsFor(finding: Finding, link: StepCommand, context: StepContext): FixProposal[] {
  const { argv, directory } = link;
  const { kind, hasWrapper } = findTool(argv);
  const compiles = kind === "driver" && argv.some((word) => /^-[cSE]$/.test(word));
  if (kind === "unknown" || hasWrapper || compiles) return [];
  let command: LinkCommand;
  try {
    command = parseCommand(argv);
  } catch (error) {
    if (error instanceof UserError) return [];
    throw error;
  }
  const proposers: Proposer[] = [archiveFixes, runPathFixes, randomnessFixes];
  // A date outside the header of a program comes from a source on the same line.
  if (finding.field !== undefined && command.flavor !== "ar") proposers.push(dateFixes);
  if (!blames(finding, "aslr")) proposers.push(raceFixes);
  const single = { ...context, argv, directory, command, step: undefined };
  return proposers.flatMap((propose) => propose(finding, single)).map(({ text, change }) => {
    if (!change?.edit) return { text, change };
    const edited = change.edit(argv);
    return edited.join("\0") === argv.join("\0")
      ? { text }
      : { text, change: respelling(link, edited) };
  });
}

export const linkFixes: StepProposer = (finding, context) => {
  const { step } = context;
  const own = proposalsFor(finding, step, context);
  if (own.length === 0) return [];
  const others = (step.alike ?? []).values().flatMap((link) => proposalsFor(finding, link, context))
    .filter(({ change }) => change?.rewrites).take(MOST_CHANGED).toArray();
  const hint = buildSystemOf(step) === "cmake" && IN_CMAKE.get(finding.kind);
  return own.map(({ text, change }) => ({
    text: hint ? `${text}; in CMake, ${hint}` : text,
    change: change?.rewrites
      ? combineChanges([
        change,
        ...others.filter((each) => each.text === text).map((each) => each.change!),
      ])
      : change,
  }));
};
