/** Bounds-checked readers for ELF, one file per concept. */
export * from "./compression.ts";
export * from "./constants.ts";
export * from "./dynamic.ts";
export * from "./eh_frame.ts";
export * from "./file.ts";
export * from "./groups.ts";
export * from "./hash_tables.ts";
export * from "./notes.ts";
export * from "./packed_relocations.ts";
export * from "./relocations.ts";
export * from "./sframe.ts";
export * from "./symbols.ts";
export * from "./versions.ts";
