/** Explains why two files differ, with nothing but their bytes to go by. */
import { equalBytes, FormatError } from "../binary/bytes.ts";
import { LIMITS } from "../binary/limits.ts";
import { type Binary, readBinary } from "../binary/mod.ts";
import type { Explanation } from "../explain/finding.ts";
import { bytesAt, compareRaw } from "./check/raw.ts";
import { ChangeCollector } from "./collector.ts";
import { compareContainers } from "./containers/mod.ts";
import { groupChanges } from "./findings.ts";
import { decodeHexFile } from "./hex_file.ts";
import type { Hints } from "./hints.ts";
import { comparePrograms } from "./programs.ts";
import { compareText } from "./text/mod.ts";

export { findText } from "./find_text.ts";
export type { Hints, RunHints } from "./hints.ts";
export { DIFFERENCE_KINDS, type DifferenceKind } from "./kinds.ts";

const UNKNOWN_FORMAT = "its format is not known";

/** As in `elf, x86-64, 64-bit, little-endian`. */
function describeFormat({ format, architecture, wordSize, littleEndian }: Binary): string {
  if (architecture === "") return format === "raw" ? "no known format" : format;
  const order = littleEndian ? "little" : "big";
  return `${format}, ${architecture}, ${8 * wordSize}-bit, ${order}-endian`;
}

function locateBytes(
  collector: ChangeCollector,
  before: Uint8Array,
  after: Uint8Array,
  reason: string,
): void {
  collector.basis = "located";
  const [a, b] = [decodeHexFile(before), decodeHexFile(after)];
  const options = { subject: "the file", kind: "bytes", reason } as const;
  if (a && b && !equalBytes(a.bytes, b.bytes)) {
    compareRaw(collector, a, b, {
      ...options,
      subject: "the decoded records",
      offsetOf: a.addressAt,
      isAddress: true,
      reason: "the records do not say what they hold",
    });
  } else if (!compareText(collector, before, after)) {
    compareRaw(collector, bytesAt(before), bytesAt(after), options);
  }
}

/** Compares two files of one known format. Returns why that explained nothing, if it did not. */
function compareKnown(
  collector: ChangeCollector,
  a: Binary,
  b: Binary,
  depth: number,
): string | undefined {
  const isContainer = a.format === "ar" || a.format === "fat";
  if (isContainer && depth >= LIMITS.nesting) {
    return `containers are nested more than ${LIMITS.nesting} deep`;
  }
  try {
    if (!isContainer) comparePrograms(collector, a, b);
    else compareContainers(collector, a, b, (...member) => compareFiles(...member, depth + 1));
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return `a file is damaged or too large (${error.message})`;
  }
  return collector.changes.length > 0 ? undefined : "no section, symbol or field accounts for them";
}

/** Records at least one change for two files that are not equal. */
function compareFiles(
  collector: ChangeCollector,
  before: Uint8Array,
  after: Uint8Array,
  depth: number,
): void {
  const [a, b] = [readBinary(before), readBinary(after)];
  const formats = { before: describeFormat(a), after: describeFormat(b) };
  let reason: string | undefined;
  if (a.damage !== undefined) reason = `the first file is damaged (${a.damage})`;
  else if (b.damage !== undefined) reason = `the second file is damaged (${b.damage})`;
  else if (formats.before !== formats.after) {
    const summary = "the two files are of different formats or architectures";
    collector.add({ kind: "file-format", cause: "", summary, ...formats });
    collector.addUnexplained({ bytes: Math.max(before.length, after.length), reason: summary });
    collector.basis = "located";
  } else if (a.format === "raw") reason = UNKNOWN_FORMAT;
  else reason = compareKnown(collector, a, b, depth);
  if (reason === undefined) return;
  collector.clear();
  locateBytes(collector, before, after, reason);
  if (reason === UNKNOWN_FORMAT) return;
  // Even if every difference was recognized, the user must learn that the file was not parsed.
  for (const change of collector.changes) {
    if (!change.summary.includes(reason)) {
      change.summary += `; it was compared as bytes, since ${reason}`;
    }
  }
}

/**
 * Finds the causes of the differences between two files of any format. Files that differ in any
 * byte give at least one finding; a damaged one is compared as bytes. `factors` are left empty.
 */
export function explainDifference(
  before: Uint8Array,
  after: Uint8Array,
  hints: Hints = {},
): Explanation {
  const collector = new ChangeCollector(hints);
  if (!equalBytes(before, after)) compareFiles(collector, before, after, 0);
  const { basis, unexplained, movedSymbols } = collector;
  return { basis, findings: groupChanges(collector.changes), unexplained, movedSymbols };
}
