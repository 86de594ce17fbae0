/** Factors, plans and attribution. Files and processes are reached through `host/`. */
export { type Capture, captureBuild, verifyBuild, withBuiltCopy } from "./builds/mod.ts";
export { FACTOR_NAMES } from "./factors/mod.ts";
export { hashLink, verifyLink } from "./link.ts";
export type * from "./options.ts";
export { probeFactors } from "./plan.ts";
export * from "./result.ts";
export { mapStrings } from "./secrets.ts";
