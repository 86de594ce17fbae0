/** The finding type, and the findings that two canonical forms give. */
export type * from "./finding.ts";
export * from "./order/mod.ts";
