/** Fixes for the factors `env`, `locale`, `timezone`, `umask`, `user`, `hostname` and `readdir`. */
import type { FixProposal, Proposer } from "./proposal.ts";

const BY_FACTOR: Record<string, FixProposal | FixProposal[]> = {
  locale: [
    { text: "build with LC_ALL=C", change: { variables: { LC_ALL: "C" } } },
    {
      text: "build with LC_ALL, LANG and LANGUAGE set to C",
      change: { variables: { LC_ALL: "C", LANG: "C", LANGUAGE: "C" } },
    },
  ],
  "env:LINKPROOF_UNRELATED": {
    text: "any variable changes it, which hides other causes: keep the environment as a whole " +
      "out of the output, then verify again",
  },
  "env:HOME": { text: "keep the home folder, and what is read from it, out of the output" },
  timezone: { text: "build with TZ=UTC0", change: { variables: { TZ: "UTC0" } } },
  umask: { text: "build with umask 022", change: { umask: 0o022 } },
  user: { text: "keep the user's name and id out of the output, or pass fixed ones in" },
  hostname: { text: "keep the host's name out of the output, or pass a fixed one in" },
  readdir: {
    text: "sort the list of files: $(sort ...) in Make, or find ... | LC_ALL=C sort in a script",
  },
};

function forVariable(name: string): FixProposal {
  return {
    text: `unset ${name}, or declare it if it is meant to be part of the build`,
    change: { variables: { [name]: null } },
  };
}

export const environmentFixes: Proposer = ({ factors }) =>
  factors.flatMap((factor) =>
    BY_FACTOR[factor] ?? (factor.startsWith("env:") ? forVariable(factor.slice("env:".length)) : [])
  );
