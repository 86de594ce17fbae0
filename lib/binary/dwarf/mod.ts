/** DWARF 2 to 5, in images and relocatable objects. */
export { type LinePath, type LineRow, LineTable } from "./lines.ts";
export { attributeName, DW_AT } from "./names.ts";
export { debugSectionKey, DebugSections } from "./sections.ts";
export { formatSourceLine, SourceIndex, type SourceLine } from "./source_index.ts";
export {
  type Attribute,
  attributeOf,
  type Entry,
  readUnits,
  type StringPlace,
  Unit,
} from "./unit.ts";
