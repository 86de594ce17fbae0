/** Compares bytes that have no structure: a raw file, or a section that no other check can read. */
import { ByteView, countDifferent, hex } from "../../binary/bytes.ts";
import type { Range, Section } from "../../binary/model.ts";
import type { Site } from "../../explain/finding.ts";
import { isPrintable } from "../chunk/chunks.ts";
import { fileRange } from "../chunk/space.ts";
import type { DifferenceKind } from "../kinds.ts";
import type { Ledger } from "../collector.ts";
import { readRun, showBytes } from "../recognize/bytes.ts";
import { differingRuns, type Run, sizeOfRun } from "../runs.ts";
import { addCause } from "./causes.ts";

/** Among more runs than this, some read as a time by chance. */
const FEW_RUNS = 16;

/** Bytes from one file. */
export interface Stretch {
  bytes: Uint8Array;
  /** Where a range of `bytes` is in the file. */
  locate(range: Range): Range | undefined;
}

export interface RawOptions {
  /** What the bytes are, to start a sentence with. */
  subject: string;
  section?: string;
  /** The kind of what no recognizer knows. */
  kind: DifferenceKind;
  /** Why that is not explained. */
  reason: string;
  littleEndian?: boolean;
  /** The offset to report for an offset into the first stretch. */
  offsetOf?: (offset: number) => number;
  /** Whether that is an address, which is shown in place of the offset in the file. */
  isAddress?: boolean;
  /** Whether the two are known to be in step. */
  inPlace?: boolean;
}

/** The bytes at `offset` of a file. */
export function stretchOf(bytes: Uint8Array, offset = 0): Stretch {
  return { bytes, locate: (range) => ({ offset: offset + range.offset, size: range.size }) };
}

/** The content of a section. */
export function stretchOfSection(section: Section): Stretch {
  return { bytes: section.data(), locate: ({ offset, size }) => fileRange(section, offset, size) };
}

function isPlainText(bytes: Uint8Array): boolean {
  return bytes.at(-1) === 0x0a && bytes.subarray(0, 1024).every(isPrintable);
}

/** Reports each run of differing bytes; those that no recognizer knows count as unexplained. */
export function compareRaw(ledger: Ledger, a: Stretch, b: Stretch, options: RawOptions): void {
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
  const trustsNumbers = runs.length <= FEW_RUNS || ledger.hints.before?.clock !== undefined;
  const known = isPlainText(a.bytes) && isPlainText(b.bytes) ? "text" : undefined;
  for (const run of runs) {
    const readings = readRun(x, y, run, ledger.hints, known)
      .filter(({ isNumber }) => trustsNumbers || !isNumber);
    for (const reading of readings) {
      const key = `${reading.kind} ${reading.run.before.offset}`;
      if (seen.has(key)) continue;
      seen.add(key);
      const site = { ...siteOf(reading.run), before: reading.before, after: reading.after };
      addCause(
        ledger,
        reading,
        reading.kind === "string" ? `text in ${subject}` : subject,
        subject,
        site,
      );
    }
    if (readings.length > 0) continue;
    const site = {
      ...siteOf(run),
      before: showBytes(a.bytes, run.before),
      after: showBytes(b.bytes, run.after),
    };
    const resizes = run.before.size !== run.after.size;
    ledger.add({
      ...site,
      kind,
      cause: subject,
      summary: `bytes differ in ${subject}: ${reason}`,
      resizes,
    });
    ledger.doubt({ section, bytes: sizeOfRun(run), reason, ranges: site.ranges });
  }
}

/** Counts the differing bytes of two sections as unexplained. */
export function doubtSection(ledger: Ledger, a: Section, b: Section, reason: string): void {
  const ranges = { before: fileRange(a, 0, a.size), after: fileRange(b, 0, b.size) };
  ledger.doubt({ section: a.name, bytes: countDifferent(a.data(), b.data()), reason, ranges });
}
