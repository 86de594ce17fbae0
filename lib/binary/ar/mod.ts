/** Unix archives: GNU, BSD, COFF and thin. */
export {
  type Archive,
  type ArchiveMember,
  HEADER_SIZE,
  headerField,
  type IndexEntry,
  isArchive,
  MAGIC_SIZE,
  readArchive,
} from "./archive.ts";
export { archiveModel, memberLabel } from "./model.ts";
export { isIndexName, readStoredIndex } from "./symbol_index.ts";
