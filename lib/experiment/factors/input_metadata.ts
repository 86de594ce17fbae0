/** `input-metadata`: the same files as another checkout would leave them. */
import type { Factor } from "./factor.ts";

const name = "input-metadata";

export const inputMetadata: Factor = {
  name,
  offer: () => ({
    detail: "other times and modes on the copied inputs",
    ways: [[{ factor: name, id: name, apply: (launch) => launch.shiftMetadata = true }]],
  }),
};
