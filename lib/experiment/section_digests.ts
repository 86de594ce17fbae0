/** The digests of a file's sections, by which reports from two machines are compared. */
import { sha256 } from "../binary/digest.ts";
import { readBinary } from "../binary/mod.ts";
import type { TargetResult } from "./result.ts";

/** A report lists the digests of this many sections at most. */
const MOST_SECTIONS = 500;

/** The bytes that a file stores for each of its sections or members. */
export function storedSections(bytes: Uint8Array): { name: string; content: Uint8Array }[] {
  const { sections, members } = readBinary(bytes);
  return [...sections, ...members.filter((member) => member.bytes)]
    .filter(({ size }) => size > 0)
    .slice(0, MOST_SECTIONS)
    .map(({ name, offset, size }) => ({ name, content: bytes.subarray(offset, offset + size) }));
}

/** The size and SHA-256 of each section of a file, as stored; none if its format is not known. */
export function sectionDigests(bytes: Uint8Array): NonNullable<TargetResult["sections"]> {
  return storedSections(bytes).map(({ name, content }) => (
    { name, size: content.length, sha256: sha256(content) }
  ));
}
