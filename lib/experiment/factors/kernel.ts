/** `kernel`: another release and version of the kernel, as `uname` and /proc give them. */
import { kernelRelease, tracerFor } from "../../host/mod.ts";
import { type Factor, limited } from "./factor.ts";

/** It shares no word with the value of another factor, since causes are told apart by their words. */
const NAME = "otherkernel";
const VERSION = `#42 SMP ${NAME}`;

/** Each number is raised, since a build may record only the first, and programs refuse old kernels. */
function laterRelease(release: string): string {
  const numbers = /^\d+(\.\d+)*/.exec(release)?.[0] ?? "6.0.0";
  return `${numbers.replace(/\d+/g, (number) => String(Number(number) + 1))}-${NAME}`;
}

export const kernel: Factor = {
  name: "kernel",
  scope: "build",
  async prepare({ session, subject }) {
    const { untraced } = await tracerFor(session, subject);
    if (untraced) return limited(untraced);
    const release = laterRelease(kernelRelease());
    return {
      detail: `release ${release}, through the tracer`,
      variants: [[{
        factor: "kernel",
        id: "kernel",
        apply: (launch) => launch.kernel = { release, version: VERSION },
      }]],
    };
  },
};
