/** Proposes fixes for findings whose factors are known. The code in experiment/ tries them. */
import type { Finding } from "../finding.ts";
import { archiveFixes } from "./archives.ts";
import { buildPathFixes } from "./build_paths.ts";
import { correctedCommand } from "./corrected_command.ts";
import { dateFixes } from "./dates.ts";
import { raceFixes } from "./races.ts";
import { randomnessFixes } from "./randomness.ts";
import { blames, type FixContext, type FixProposal, type Proposer } from "./proposal.ts";
import { runPathFixes } from "./run_paths.ts";
import { environmentFixes } from "./environment.ts";

export { combineChanges, correctedCommand } from "./corrected_command.ts";
export type {
  CommandChange,
  FixContext,
  FixProposal,
  GuiltyStep,
  StepCommand,
} from "./proposal.ts";

/** Fixes that remove a cause come before fixes that only hold a factor constant. */
const PROPOSERS: readonly Proposer[] = [
  archiveFixes,
  dateFixes,
  runPathFixes,
  buildPathFixes,
  randomnessFixes,
  raceFixes,
  environmentFixes,
];

const GENERAL_ADVICE: FixProposal = {
  text: "find the step that writes this and make it deterministic; --keep retains both outputs",
};

/** The proposals for `finding`, best first. There is always at least one. */
export function proposeFixes(finding: Finding, context: FixContext): FixProposal[] {
  const unchanged = correctedCommand({}, context);
  // A change that leaves the command as it is cannot be tried, so only its text is kept.
  const proposals = PROPOSERS.flatMap((propose) => propose(finding, context)).map((proposal) =>
    proposal.change && correctedCommand(proposal.change, context) === unchanged
      ? { text: proposal.text }
      : proposal
  );
  // Proposals for a random difference are guesses, so general advice follows in case they all fail.
  return proposals.length > 0 && !blames(finding, "rerun")
    ? proposals
    : [...proposals, GENERAL_ADVICE];
}
