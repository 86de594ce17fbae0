/** `aslr`: address randomization, which is on in every other run, turned off for the tools. */
import type { Setting } from "../../host/mod.ts";
import { type Factor, limited } from "./factor.ts";

const PREFIX = ["setarch", "-R"];

/** The bit of a process's personality that turns address randomization off. */
const ADDR_NO_RANDOMIZE = 0x40000;

export const aslr: Factor = {
  name: "aslr",
  async prepare({ session }) {
    const personality = await session.ask([...PREFIX, "cat", "/proc/self/personality"]);
    if (!(parseInt(personality ?? "0", 16) & ADDR_NO_RANDOMIZE)) {
      return limited(
        "needs setarch from util-linux, and a container that allows the personality call",
      );
    }
    const off: Setting = {
      factor: "aslr",
      id: "aslr",
      apply: (launch) => launch.prefix.push(...PREFIX),
    };
    return { detail: "turned off by setarch -R", variants: [[off]], suppressNoise: off };
  },
};
