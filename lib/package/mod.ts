/** Bytes to a model of archives, compressed files and packages. Nothing is written anywhere. */
import type { Content } from "./content.ts";
import { COMPRESSIONS } from "./compression/mod.ts";
import { isCpio, readCpio } from "./cpio.ts";
import type { Usage } from "./limits.ts";
import type { Listing } from "./model.ts";
import { isPyc, readPyc } from "./pyc.ts";
import { isRpm, readRpm } from "./rpm.ts";
import { readTar } from "./tar.ts";
import { isTarHeader } from "./tar_header.ts";
import { isZip, readZip } from "./zip.ts";

export { openCompressed } from "./compression/mod.ts";
export { bytesOf, type Content, contentOf } from "./content.ts";
export { Usage } from "./limits.ts";
export type * from "./model.ts";

/** As much of a file as it takes to recognize its format. */
export const HEAD_SIZE = 512;

export interface ArchiveReader {
  format: string;
  recognizes(head: Uint8Array, content: Content): boolean;
  /** Throws `FormatError` if the archive is damaged or past a limit. */
  read(content: Content, usage: Usage): Listing;
}

// A tar archive starts with a name, which may look like any signature.
const READERS: readonly ArchiveReader[] = [
  { format: "tar", recognizes: isTarHeader, read: readTar },
  { format: "zip", recognizes: isZip, read: readZip },
  { format: "cpio", recognizes: isCpio, read: readCpio },
  { format: "rpm", recognizes: isRpm, read: readRpm },
  { format: "pyc", recognizes: isPyc, read: readPyc },
];

export function archiveReaderOf(content: Content): ArchiveReader | undefined {
  const head = content.read(0, HEAD_SIZE);
  return READERS.find(({ recognizes }) => recognizes(head, content));
}

/** The format of an archive or compressed file, as in `tar` or `gzip`; undefined for any other. */
export function packageFormatOf(content: Content): string | undefined {
  const head = content.read(0, HEAD_SIZE);
  return [...READERS, ...COMPRESSIONS].find(({ recognizes }) => recognizes(head, content))?.format;
}
