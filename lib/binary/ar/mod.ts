/** Unix archives: GNU, BSD, COFF and thin. */
export * from "./archive.ts";
export { archiveModel, memberLabel } from "./model.ts";
export { isIndexName, readStoredIndex } from "./symbol_index.ts";
