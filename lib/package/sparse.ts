/** Sparse files in tar archives: GNU's old format, and its pax formats 0.0, 0.1 and 1.0. */
import { FormatError } from "../binary/bytes.ts";
import { checkLimit } from "../binary/limits.ts";
import { type Content, readExactly } from "./content.ts";
import { latin1, showValue } from "./fields.ts";
import { PACKAGE_LIMITS, type Usage } from "./limits.ts";
import type { Packing } from "./model.ts";
import { BLOCK, tarNumber } from "./tar_header.ts";

const MOST_NUMBERS = 2 ** 21;

/** The offset and the size of each run of data, in turn, and where the data starts. */
export interface SparseMap {
  numbers: number[];
  end: number;
}

/** The map in the header at `offset`, and in the blocks that extend it. */
export function readOldMap(content: Content, header: Uint8Array, offset: number): SparseMap {
  const numbers: number[] = [];
  let [block, start, stop, end] = [header, 386, 482, offset + BLOCK];
  for (;; end += BLOCK) {
    for (let at = start; at < stop && block[at] !== 0; at += 12) {
      numbers.push(tarNumber(block, at, 12));
    }
    checkLimit("numbers in a sparse map", numbers.length, MOST_NUMBERS);
    checkLimit("bytes of a sparse map", end - offset, PACKAGE_LIMITS.header);
    if (block[stop] === 0) return { numbers, end };
    [block, start, stop] = [readExactly(content, end, BLOCK, "a sparse map"), 0, 504];
  }
}

/** The map of format 1.0: decimal lines in front of the data, of which the first is a count. */
export function readMapInData(content: Content, offset: number): SparseMap {
  const numbers: number[] = [];
  let [end, pending] = [offset, ""];
  while (numbers.length <= 2 * (numbers[0] ?? 0)) {
    const lines = (pending + latin1(readExactly(content, end, BLOCK, "a sparse map"))).split("\n");
    pending = lines.pop()!;
    checkLimit("bytes in a line of a sparse map", pending.length, BLOCK);
    numbers.push(...lines.map(Number));
    checkLimit("numbers in a sparse map", 2 * (numbers[0] ?? 0), MOST_NUMBERS);
    end += BLOCK;
  }
  return { numbers: numbers.slice(1), end };
}

function withHoles(stored: Content, numbers: number[], length: number): Content {
  const runs: { offset: number; end: number; from: number }[] = [];
  let [from, end] = [0, 0];
  for (let i = 0; i < numbers.length; i += 2) {
    const [offset, size] = [numbers[i]!, numbers[i + 1] ?? NaN];
    const isValid = offset >= end && size >= 0 && Number.isInteger(offset) &&
      Number.isInteger(size);
    runs.push({ offset, end: end = isValid ? offset + size : NaN, from });
    from += size;
  }
  if (!(end <= length) || from !== stored.size() || !Number.isInteger(length)) {
    throw new FormatError("Cannot read a sparse file: its map does not fit its data");
  }
  let next = 0;
  const read = (offset: number, size: number) => {
    const bytes = new Uint8Array(Math.max(0, Math.min(size, length - offset)));
    while (next > 0 && runs[next - 1]!.end > offset) next--;
    for (let run; (run = runs[next]) && run.offset < offset + bytes.length; next++) {
      const [start, stop] = [Math.max(offset, run.offset), Math.min(offset + size, run.end)];
      if (start >= stop) continue;
      bytes.set(stored.read(run.from + start - run.offset, stop - start), start - offset);
    }
    return bytes;
  };
  return { read, size: () => length, keeps: () => stored.keeps(from) };
}

/** How a file of `length` bytes is stored whose data lies where `numbers` say. */
export function sparsePacking(numbers: number[], length: number, usage: Usage): Packing {
  usage.add("headers", 8 * numbers.length);
  const map = showValue(new TextEncoder().encode(numbers.join()));
  let isCounted = false;
  return {
    method: `sparse, ${length} bytes with data at ${map}`,
    unpack(stored) {
      checkLimit("bytes of a sparse file", length, usage.limits.expanded);
      const content = withHoles(stored, numbers, length);
      if (!isCounted) usage.add("expanded", length);
      isCounted = true;
      return content;
    },
  };
}
