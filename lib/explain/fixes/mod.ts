/** Proposes cures for findings whose factors are known. The experiment tries them. */
import type { Finding } from "../finding.ts";
import { archives } from "./archives.ts";
import { buildPaths } from "./build_paths.ts";
import { correctedCommand } from "./corrected_command.ts";
import { dates } from "./dates.ts";
import { races } from "./races.ts";
import { randomness } from "./randomness.ts";
import { blames, type FixContext, type FixProposal, type Proposer } from "./proposal.ts";
import { runPaths } from "./run_paths.ts";
import { surroundings } from "./environment.ts";

export { combineChanges, correctedCommand } from "./corrected_command.ts";
export type { CommandChange, FixContext, FixProposal } from "./proposal.ts";

/** Those that go to the root of a fault come before those that only pin a factor. */
const PROPOSERS: readonly Proposer[] = [
  archives,
  dates,
  runPaths,
  buildPaths,
  randomness,
  races,
  surroundings,
];

const LAST_RESORT: FixProposal = {
  text: "find the step that writes this and make it deterministic; --keep retains both outputs",
};

/** The remedies for `finding`, best first. There is always one. */
export function proposeFixes(finding: Finding, situation: FixContext): FixProposal[] {
  const unchanged = correctedCommand({}, situation);
  // A change that finds nothing to alter on this line is no more than advice.
  const remedies = PROPOSERS.flatMap((propose) => propose(finding, situation)).map((remedy) =>
    remedy.change && correctedCommand(remedy.change, situation) === unchanged
      ? { text: remedy.text }
      : remedy
  );
  // For what differs by chance, a remedy that was tried in vain was no more than a guess.
  return remedies.length > 0 && !blames(finding, "rerun") ? remedies : [...remedies, LAST_RESORT];
}
