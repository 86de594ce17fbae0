/** Factors, staging, running and attribution: the only layer that starts processes. */
export { type Capture, captureBuild, verifyBuild, withBuiltCopy } from "./builds/mod.ts";
export { FACTOR_NAMES } from "./factors/mod.ts";
export { hashLink, verifyLink } from "./link.ts";
export type * from "./options.ts";
export { probeFactors } from "./plan.ts";
export * from "./result.ts";
export { type ProgramResult, runProgram, startProgram } from "../host/process.ts";
