/** Chooses the fix for a whole build from the tool and the flags of its guilty step. */
import type { Proposer } from "../proposal.ts";
import { archiverFixes } from "./archivers.ts";
import { dateFixes } from "./dates.ts";
import { linkFixes } from "./links.ts";
import { machineFixes } from "./machine.ts";
import { pathFixes } from "./paths.ts";
import { randomnessFixes } from "./randomness.ts";
import type { StepProposer } from "./step.ts";

/** The first that has a proposal decides. Those for one tool come before those for one factor. */
const PROPOSERS: readonly StepProposer[] = [
  archiverFixes,
  linkFixes,
  dateFixes,
  pathFixes,
  randomnessFixes,
  machineFixes,
];

/** None if the step is not known, or if nothing about it bears on the fix. */
export const stepFixes: Proposer = (finding, context) => {
  const { step } = context;
  if (!step) return [];
  return PROPOSERS.values().map((propose) => propose(finding, { ...context, step }))
    .find(({ length }) => length > 0) ?? [];
};
