/** PE images, COFF objects (big ones too) and the members of import libraries. */
export * from "./constants.ts";
export * from "./debug.ts";
export * from "./exceptions.ts";
export * from "./exports.ts";
export * from "./file.ts";
export * from "./imports.ts";
export * from "./relocations.ts";
export * from "./resources.ts";
export * from "./symbols.ts";
export { debugFields } from "./fields.ts";
export { fileHeaderFields, sectionHeaderFields } from "./header_fields.ts";
export { coffModel, importObjectModel } from "./model.ts";
