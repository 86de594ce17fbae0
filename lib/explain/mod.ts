/** From two outputs, or their canonical forms, to findings. */
export * from "./difference/mod.ts";
export type * from "./finding.ts";
export * from "./order/mod.ts";
