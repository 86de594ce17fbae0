/** DWARF 2 to 5, in images and relocatable objects. */
export { type ListKind, listSection, readAddressList } from "./address_list.ts";
export { DW_IDX, type NameEntry, type NameIndex, readNameIndex } from "./debug_names.ts";
export { type Operation, readExpression } from "./expression.ts";
export { type GdbIndex, readGdbIndex } from "./gdb_index.ts";
export { type LinePath, type LineRow, LineTable } from "./lines.ts";
export { attributeName, DW_AT, DW_TAG } from "./names.ts";
export { debugSectionKey, DebugSections } from "./sections.ts";
export {
  formatSourceLine,
  type FunctionSource,
  SourceIndex,
  type SourceLine,
} from "./source_index.ts";
export * from "./unit.ts";
