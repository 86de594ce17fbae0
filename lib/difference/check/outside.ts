/** Compares the bytes that no section, member or header field covers. */
import { bytesIn, equalBytes } from "../../binary/bytes.ts";
import type { Binary, Range } from "../../binary/model.ts";
import type { ChangeCollector } from "../collector.ts";
import { bytesAt, compareRaw } from "./raw.ts";

/** What linkers and archivers pad with: zeros, traps, no-ops and line feeds. */
const FILLERS: ReadonlySet<number> = new Set([0x00, 0x0a, 0x90, 0xcc, 0xd4]);
/** The signature of an archive, or of a PE header, which all files of the format share. */
const SIGNATURE = /^(!<arch>\n|!<thin>\n|PE\0\0|`\n)/;

function gapsOf(binary: Binary): Range[] {
  const stored = binary.members.filter(({ bytes }) => bytes);
  const covered = [...binary.sections, ...stored, ...binary.fields()]
    .filter(({ size }) => size > 0)
    .sort((a, b) => a.offset - b.offset);
  const gaps: Range[] = [];
  let end = 0;
  for (const { offset, size } of [...covered, { offset: binary.bytes.length, size: 0 }]) {
    if (offset > end) gaps.push({ offset: end, size: offset - end });
    end = Math.max(end, offset + size);
  }
  return gaps;
}

/** A gap without its padding, which varies as things move. Bytes at a file's end are no padding. */
function trimmed({ bytes, format }: Binary, gap: Range): Range[] {
  let [start, end] = [gap.offset, gap.offset + gap.size];
  if (end === bytes.length && format !== "macho" && format !== "ar") return [gap];
  start +=
    SIGNATURE.exec(String.fromCharCode(...bytes.subarray(start, Math.min(end, start + 8))))?.[0]
      .length ?? 0;
  while (start < end && FILLERS.has(bytes[start]!)) start++;
  while (start < end && FILLERS.has(bytes[end - 1]!)) end--;
  return start < end ? [{ offset: start, size: end - start }] : [];
}

/** Reports the gaps that differ. If nothing has `moved`, even padding must be the same. */
export function checkOutside(
  collector: ChangeCollector,
  before: Binary,
  after: Binary,
  moved: boolean,
): void {
  const [left, right] = [before, after].map((binary) =>
    moved ? gapsOf(binary).flatMap((gap) => trimmed(binary, gap)) : gapsOf(binary)
  ) as [Range[], Range[]];
  const gapBytes = ({ bytes }: Binary, gap: Range = { offset: bytes.length, size: 0 }) =>
    bytesAt(bytesIn(bytes, gap), gap.offset);
  for (let i = 0; i < Math.max(left.length, right.length); i++) {
    const [a, b] = [gapBytes(before, left[i]), gapBytes(after, right[i])];
    if (equalBytes(a.bytes, b.bytes)) continue;
    compareRaw(collector, a, b, {
      subject: "the space outside all sections and headers",
      kind: "extra-bytes",
      reason: "nothing in the file describes them",
      littleEndian: before.littleEndian,
      offsetOf: (offset) => (left[i]?.offset ?? before.bytes.length) + offset,
    });
  }
}
