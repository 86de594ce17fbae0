/** Fixes for an output that depends on thread scheduling, the thread count or address randomization. */
import { isThreaded, withThreads } from "../../toolchain/mod.ts";
import {
  appending,
  blames,
  editing,
  type FixProposal,
  type Proposer,
  runsMake,
} from "./proposal.ts";

export const raceFixes: Proposer = (finding, context) => {
  const { command } = context;
  if (blames(finding, "aslr")) {
    return [{
      text: "the tool depends on its own addresses: until it is mended, run it under setarch -R",
      change: { edit: (argv) => ["setarch", "-R", ...argv] },
    }];
  }
  const isRandomValue = /^(build-id|temporary-name|random-\w+(-name)?)$/.test(finding.kind);
  if (!blames(finding, "threads") && (isRandomValue || !blames(finding, "rerun"))) return [];
  const proposals: FixProposal[] = [];
  if (command && isThreaded(command) && withThreads(command, 1)) {
    proposals.push({
      text: "link with one thread",
      change: editing(command, (link) => withThreads(link, 1)!),
    });
  }
  if (runsMake(context) && context.argv.some((word) => /^(-j|--jobs)/.test(word))) {
    proposals.push({
      text: "a step depends on which job ends first: mend it, or build with -j1",
      change: appending("-j1"),
    });
  }
  const text = "make the step that writes this independent of timing and of the processor count";
  return blames(finding, "threads") ? [...proposals, { text }] : proposals;
};
