/** `input-metadata`: the same files as another checkout would leave them. */
import type { Factor } from "./factor.ts";

const name = "input-metadata";

export const inputMetadata: Factor = {
  name,
  prepare: () => ({
    detail: "other times and modes on the copied inputs",
    variants: [[{ factor: name, id: name, apply: (launch) => launch.shiftMetadata = true }]],
  }),
};
