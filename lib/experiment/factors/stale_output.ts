/** `stale-output`: an earlier output is in place, which other runs do not have. */
import type { Factor } from "./factor.ts";

const name = "stale-output";

export const staleOutput: Factor = {
  name,
  prepare: ({ subject }) => ({
    detail: "the existing output, or a file of filler, left in place",
    variants: [[{ factor: name, id: name, apply: (launch) => launch.stale = true }]],
    inapplicable: subject.stale.size === 0,
  }),
};
