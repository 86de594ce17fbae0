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
import { stepFixes } from "./steps/mod.ts";

export { combineChanges, correctedCommand } from "./corrected_command.ts";
export { mappedFolderOf } from "./environment.ts";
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

function generalAdvice({ step }: FixContext): FixProposal {
  const subject = step ? "make this step" : "find the step that writes this and make it";
  return { text: `${subject} deterministic; --keep retains both outputs` };
}

/** The proposals for `finding`, best first. There is always at least one. */
export function proposeFixes(finding: Finding, context: FixContext): FixProposal[] {
  const unchanged = correctedCommand({}, context);
  const ofStep = stepFixes(finding, context);
  const all = ofStep.length > 0
    ? ofStep
    : PROPOSERS.flatMap((propose) => propose(finding, context));
  // A change that leaves the command as it is cannot be tried, so only its text is kept.
  const proposals = all.map((proposal) =>
    proposal.change && !proposal.change.rewrites &&
      correctedCommand(proposal.change, context) === unchanged
      ? { text: proposal.text }
      : proposal
  );
  // Proposals for a random difference are guesses, so general advice follows in case they all fail.
  return proposals.length > 0 && !blames(finding, "rerun")
    ? proposals
    : [...proposals, generalAdvice(context)];
}
