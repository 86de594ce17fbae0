/** Recognizes a length or an offset that changed only because a text changed its length. */
import { ByteView } from "../../binary/bytes.ts";
import { bytesOf } from "../match/bytes.ts";
import type { Run } from "../runs.ts";
import type { SlicedFile } from "../slice/file.ts";
import { referencesIn, type Slice } from "../slice/slices.ts";
import type { Region } from "../slice/space.ts";
import type { Comparison } from "./comparison.ts";

/** The most bytes between a string's length and the reference to that string. */
const LENGTH_DISTANCE = 16;

/** Whether `run` is the length of a string that is referred to beside it. Rust may double it. */
function isOfString({ before }: Comparison, a: Slice, b: Slice, run: Run): boolean {
  const { offset, size } = run.before;
  if (size > 2 || run.after.size !== size || !before.binary.littleEndian) return false;
  const digits = (slice: Slice) => bytesOf(slice, "bytes", offset + size).subarray(offset);
  const valueIn = (slice: Slice) => digits(slice).reduceRight((sum, n) => sum * 256 + n, 0);
  const growth = valueIn(b) - valueIn(a);
  return referencesIn(a.region, a.start + offset - LENGTH_DISTANCE, 2 * LENGTH_DISTANCE).some(
    ({ target }) => {
      const text = before.sliceFrom(target);
      if (!text?.isText || !text.changed || !text.partner!.isText) return false;
      return [1, 2].some((factor) => growth === factor * (text.partner!.size - text.size));
    },
  );
}

/**
 * The strings that a Go slice covers, if the word at `offset` is its length (`field` 1) or its
 * capacity (`field` 2). A slice is a pointer and those two, which the linker makes equal.
 */
function tableAt(file: SlicedFile, { region, start }: Slice, offset: number, field: number) {
  const { wordSize, littleEndian } = file.binary;
  const address = start + offset - (start + offset) % wordSize - field * wordSize;
  const at = address - region.start;
  if (at < 0 || at + 3 * wordSize > region.bytes.length) return undefined;
  const view = new ByteView(region.bytes, littleEndian);
  const [pointer, length, capacity] = [0, 1, 2].map((index) => {
    const low = at + index * wordSize + (littleEndian ? 0 : wordSize - 4);
    return view.u32(low);
  }) as [number, number, number];
  const target = referencesIn(region, address, wordSize)[0]?.target ?? pointer;
  const home = file.regionAt(target);
  const table = home?.bytes.subarray(target - home.start, target - home.start + length);
  if (!table || table.length !== length || length !== capacity || table.at(-1) !== 0) {
    return undefined;
  }
  const text = table.subarray(0, table.findLastIndex((byte) => byte !== 0) + 1);
  return text.length > 0 && text.every((byte) => byte === 0 || byte >= 0x20) ? text : undefined;
}

/** Whether `run` is the length of a table of strings that differ, such as Go's names of files. */
function isOfTable({ before, after }: Comparison, a: Slice, b: Slice, run: Run): boolean {
  if (run.before.size > 4 || run.after.size !== run.before.size) return false;
  return [1, 2].some((field) => {
    const first = tableAt(before, a, run.before.offset, field);
    const second = first && tableAt(after, b, run.after.offset, field);
    return !!second && first.length !== second.length;
  });
}

/** The first word of Go's table of lines, in the layouts of Go 1.18 and 1.20. */
const GO_LINE_TABLE = [0xfffffff0, 0xfffffff1];

/** The parts of Go's table of lines that depend on the names of the source files. */
function goFilesOf({ binary: { wordSize, littleEndian } }: SlicedFile, { bytes }: Region) {
  const view = new ByteView(bytes, littleEndian);
  const headerEnd = 8 + 8 * wordSize;
  if (bytes.length < headerEnd || !GO_LINE_TABLE.includes(view.u32(0))) return undefined;
  const [units, names, end] = [4, 5, 6].map((index) =>
    view.u32(8 + index * wordSize + (littleEndian ? 0 : wordSize - 4))
  ) as [number, number, number];
  if (units > names || names > end || end > bytes.length) return undefined;
  const text = bytes.subarray(names, end);
  const numbers = new Map([[0, 0]]);
  text.forEach((byte, at) => byte === 0 && numbers.set(at + 1, numbers.size));
  /** The number of the file that each entry of each compilation unit names. */
  const files = Array.from(
    { length: (names - units) >> 2 },
    (_, at) => numbers.get(view.u32(units + 4 * at)) ?? -1,
  ).join();
  return { laterOffsets: headerEnd - 2 * wordSize, headerEnd, units, names, end, files };
}

const GO_FILES = new WeakMap<Region, ReturnType<typeof goFilesOf>>();

/** Whether `run` is in the offsets of Go's file names, or of the tables that follow those names. */
function isGoOffset({ before, after }: Comparison, a: Slice, b: Slice, run: Run): boolean {
  const read = (file: SlicedFile, { region }: Slice) =>
    GO_FILES.getOrInsertComputed(region, () => goFilesOf(file, region));
  const [first, second] = [read(before, a), read(after, b)];
  if (!first || first.names !== second?.names || first.files !== second.files) return false;
  const start = a.start - a.region.start + run.before.offset;
  const isIn = (from: number, to: number) => from <= start && start + run.before.size <= to;
  return isIn(first.units, first.names) ||
    (first.end !== second.end && isIn(first.laterOffsets, first.headerEnd));
}

/** Whether `run`, in the partners `a` and `b`, only measures text whose change is reported. */
export function isLength(comparison: Comparison, a: Slice, b: Slice, run: Run): boolean {
  return isOfString(comparison, a, b, run) || isOfTable(comparison, a, b, run) ||
    isGoOffset(comparison, a, b, run);
}
