/** Compares bytes that have no structure: a raw file, or a section that no other check can read. */
import { ByteView, countDifferent, hex } from "../../binary/bytes.ts";
import type { Range, Section } from "../../binary/model.ts";
import type { Site } from "../../explain/finding.ts";
import { isPrintable } from "../slice/slices.ts";
import { fileRange } from "../slice/space.ts";
import type { DifferenceKind } from "../kinds.ts";
import type { ChangeCollector } from "../collector.ts";
import { readRun, showBytes } from "../recognize/bytes.ts";
import { differingRuns, type Run, sizeOfRun } from "../runs.ts";
import { addCause } from "./causes.ts";

/** With more runs than this, some would read as a time by chance, so no number is taken for one. */
const FEW_RUNS = 16;

/** Bytes from one file. */
export interface FileBytes {
  bytes: Uint8Array;
  /** Where a range of `bytes` is in the file. */
  locate(range: Range): Range | undefined;
}

export interface RawOptions {
  /** What the bytes are, to start a sentence with. */
  subject: string;
  section?: string;
  /** The kind of change for bytes that no recognizer knows. */
  kind: DifferenceKind;
  /** Why such bytes stay unexplained. */
  reason: string;
  littleEndian?: boolean;
  /** The offset to report for an offset into the first file's bytes. */
  offsetOf?: (offset: number) => number;
  /** Whether `offsetOf` gives an address, which is shown in place of the offset in the file. */
  isAddress?: boolean;
  /** Whether it is known that no bytes were inserted or removed. */
  inPlace?: boolean;
}

/** The bytes at `offset` of a file. */
export function bytesAt(bytes: Uint8Array, offset = 0): FileBytes {
  return { bytes, locate: (range) => ({ offset: offset + range.offset, size: range.size }) };
}

function isPlainText(bytes: Uint8Array): boolean {
  return bytes.at(-1) === 0x0a && bytes.subarray(0, 1024).every(isPrintable);
}

/** Reports each run of differing bytes; those that no recognizer knows count as unexplained. */
export function compareRaw(
  collector: ChangeCollector,
  a: FileBytes,
  b: FileBytes,
  options: RawOptions,
): void {
  const { subject, section, kind, reason, littleEndian, offsetOf = (offset) => offset } = options;
  const [x, y] = [new ByteView(a.bytes, littleEndian), new ByteView(b.bytes, littleEndian)];
  const siteOf = ({ before, after }: Run): Site => (
    {
      section,
      offset: offsetOf(before.offset),
      field: options.isAddress ? `address ${hex(offsetOf(before.offset))}` : undefined,
      ranges: { before: a.locate(before), after: b.locate(after) },
    }
  );
  const inPlace = options.inPlace && a.bytes.length === b.bytes.length;
  const seen = new Set<string>();
  const runs = differingRuns(a.bytes, b.bytes, inPlace);
  const trustsNumbers = runs.length <= FEW_RUNS || collector.hints.before?.clock !== undefined;
  const known = isPlainText(a.bytes) && isPlainText(b.bytes) ? "text" : undefined;
  for (const run of runs) {
    const values = readRun(x, y, run, collector.hints, known)
      .filter(({ isNumber }) => trustsNumbers || !isNumber);
    for (const value of values) {
      const key = `${value.kind} ${value.run.before.offset}`;
      if (seen.has(key)) continue;
      seen.add(key);
      const site = { ...siteOf(value.run), before: value.before, after: value.after };
      const what = value.kind === "string" ? `text in ${subject}` : subject;
      addCause(collector, value, what, subject, site);
    }
    if (values.length > 0) continue;
    const site = {
      ...siteOf(run),
      before: showBytes(a.bytes, run.before),
      after: showBytes(b.bytes, run.after),
    };
    const resizes = run.before.size !== run.after.size;
    collector.add({
      ...site,
      kind,
      cause: subject,
      summary: `bytes differ in ${subject}: ${reason}`,
      resizes,
    });
    collector.addUnexplained({ section, bytes: sizeOfRun(run), reason, ranges: site.ranges });
  }
}

/** Compares the content of two sections with {@link compareRaw}. */
export function compareSectionBytes(
  collector: ChangeCollector,
  a: Section,
  b: Section,
  options: Omit<RawOptions, "subject" | "section">,
): void {
  const content = (section: Section): FileBytes => (
    { bytes: section.data(), locate: ({ offset, size }) => fileRange(section, offset, size) }
  );
  compareRaw(collector, content(a), content(b), { ...options, subject: a.name, section: a.name });
}

/** Counts `bytes` of two sections as unexplained; by default, all those that differ. */
export function addUnexplainedSection(
  collector: ChangeCollector,
  a: Section,
  b: Section,
  reason: string,
  bytes = countDifferent(a.data(), b.data()),
): void {
  const ranges = { before: fileRange(a, 0, a.size), after: fileRange(b, 0, b.size) };
  collector.addUnexplained({ section: a.name, bytes, reason, ranges });
}
