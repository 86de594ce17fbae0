/** Explains why two files differ, with nothing but their bytes to go by. */
import { equalBytes, FormatError } from "../binary/bytes.ts";
import { LIMITS } from "../binary/limits.ts";
import { type Binary, isBinary, readBinary } from "../binary/mod.ts";
import type { Explanation } from "../explain/finding.ts";
import { equalContent } from "../package/content.ts";
import { LimitError, PACKAGE_LIMITS } from "../package/limits.ts";
import { bytesOf, type Content, contentOf, packageFormatOf, Usage } from "../package/mod.ts";
import { bytesAt, compareRaw } from "./check/raw.ts";
import { ChangeCollector, ORDINAL } from "./collector.ts";
import { compareArchives } from "./containers/ar.ts";
import { type Both, both, SIDES } from "./containers/both.ts";
import type { Context } from "./containers/context.ts";
import { comparePackages } from "./containers/packages.ts";
import { groupChanges } from "./findings.ts";
import { decodeHexFile } from "./hex_file.ts";
import type { Hints } from "./hints.ts";
import { compareInParts, MOST_LOADED } from "./parts.ts";
import { comparePrograms } from "./programs.ts";
import { compareText } from "./text/mod.ts";

export { findText } from "./find_text.ts";
export { withoutHash } from "./containers/pairing.ts";
export { isPackage, type ListedMember, listMembers, MEMBER_STATUSES } from "./containers/tree.ts";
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

/** Compares two files as bytes or text, and says why unless their format is simply not known. */
function compareBytes(collector: ChangeCollector, files: Both<Content>, reason: string): void {
  collector.clear();
  if (files.every((file) => file.bytes || file.size() <= MOST_LOADED)) {
    locateBytes(collector, ...both(files, bytesOf), reason);
  } else {
    collector.basis = "located";
    compareInParts(collector, files, [0, 0], { subject: "the file", kind: "bytes", reason });
  }
  if (reason === UNKNOWN_FORMAT) return;
  // Even if every difference was recognized, the user must learn that the file was not parsed.
  for (const change of collector.changes) {
    if (!change.summary.includes(reason)) {
      change.summary += `; it was compared as bytes, since ${reason}`;
    }
  }
}

/** Compares two files of one known format. Returns why that explained nothing, if it did not. */
function compareKnown(
  collector: ChangeCollector,
  [a, b]: Both<Binary>,
  context: Context,
): string | undefined {
  const isContainer = a.format === "ar" || a.format === "fat";
  if (isContainer && context.archiveDepth >= LIMITS.nesting) {
    return `containers are nested more than ${LIMITS.nesting} deep`;
  }
  try {
    if (isContainer) compareArchives(collector, [a, b], context);
    else comparePrograms(collector, a, b);
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    if (!(error instanceof LimitError)) return `a file is damaged or too large (${error.message})`;
    if (context.depth > 0) throw error;
    return error.message;
  }
  return collector.changes.length > 0 ? undefined : "no section, symbol or field accounts for them";
}

/** Compares what `binary/` reads. Returns why the files must be compared as bytes, if so. */
function compareBinaries(
  collector: ChangeCollector,
  files: Both<Content>,
  context: Context,
): string | undefined {
  const size = Math.max(...both(files, (file) => file.size()));
  if (size > MOST_LOADED && !files.every(({ bytes }) => bytes)) {
    if (!files.some((file) => isBinary(file.read(0, MOST_LOADED / 64)))) return UNKNOWN_FORMAT;
    if (size > PACKAGE_LIMITS.program) {
      return `it is larger than the limit of ${PACKAGE_LIMITS.program} bytes`;
    }
  }
  const [a, b] = both(files, (file) => readBinary(bytesOf(file)));
  if (a.damage !== undefined) return `the first file is damaged (${a.damage})`;
  if (b.damage !== undefined) return `the second file is damaged (${b.damage})`;
  const formats = { before: describeFormat(a), after: describeFormat(b) };
  if (formats.before === formats.after) {
    return a.format === "raw" ? UNKNOWN_FORMAT : compareKnown(collector, [a, b], context);
  }
  const summary = "the two files are of different formats or architectures";
  collector.add({ kind: "file-format", cause: "", summary, ...formats });
  collector.addUnexplained({ bytes: size, reason: summary });
  collector.basis = "located";
}

/** Records at least one change for two files that are not equal. */
function compare(collector: ChangeCollector, files: Both<Content>, context: Context): void {
  const look = files.some(packageFormatOf) ? comparePackages : compareBinaries;
  const reason = look(collector, files, context);
  if (reason !== undefined) compareBytes(collector, files, reason);
}

/**
 * Finds the causes of the differences between two files of any format. Files that differ in any
 * byte give at least one finding; a damaged one is compared as bytes. `factors` are left empty.
 */
export function explainDifference(
  before: Uint8Array | Content,
  after: Uint8Array | Content,
  hints: Hints = {},
): Explanation {
  const collector = new ChangeCollector(hints);
  const files = both([before, after], (file) => "read" in file ? file : contentOf(file));
  const usage = both(
    files,
    (file, side) => new Usage(file.size(), `the ${ORDINAL[SIDES[side]]} file`),
  );
  if (!equalContent(...files)) {
    compare(collector, files, { usage, depth: 0, archiveDepth: 0, compare, compareBytes });
  }
  const { basis, unexplained, movedSymbols } = collector;
  return { basis, findings: groupChanges(collector.changes), unexplained, movedSymbols };
}
