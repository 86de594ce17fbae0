/** The output depends on how threads are scheduled, on their number, or on the tool's addresses. */
import { isThreaded, withThreads } from "../../toolchain/mod.ts";
import {
  appending,
  blames,
  editing,
  type FixProposal,
  type Proposer,
  runsMake,
} from "./proposal.ts";

export const races: Proposer = (finding, situation) => {
  const { command } = situation;
  if (blames(finding, "aslr")) {
    return [{
      text: "the tool depends on its own addresses: until it is mended, run it under setarch -R",
      change: { edit: (argv) => ["setarch", "-R", ...argv] },
    }];
  }
  const drawn = /^(build-id|temporary-name|random-\w+(-name)?)$/.test(finding.kind);
  if (!blames(finding, "threads") && (drawn || !blames(finding, "rerun"))) return [];
  const remedies: FixProposal[] = [];
  if (command && isThreaded(command) && withThreads(command, 1)) {
    remedies.push({
      text: "link with one thread",
      change: editing(command, (link) => withThreads(link, 1)!),
    });
  }
  if (runsMake(situation) && situation.argv.some((word) => /^(-j|--jobs)/.test(word))) {
    remedies.push({
      text: "a step depends on which job ends first: mend it, or build with -j1",
      change: appending("-j1"),
    });
  }
  const text = "make the step that writes this independent of timing and of the processor count";
  return blames(finding, "threads") ? [...remedies, { text }] : remedies;
};
