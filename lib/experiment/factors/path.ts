/** `path`: another directory, of another length, also in `PWD`, `TMPDIR` and the arguments. */
import type { Factor } from "./factor.ts";

export const path: Factor = {
  name: "path",
  prepare: () => ({
    detail: "a copy in another folder",
    variants: [[{ factor: "path", id: "path", apply: (launch) => launch.atOtherPath = true }]],
  }),
};
