/** Damaged archives, compressed files and packages, for their readers and for `diff`. */
import { compareBytes } from "../../lib/api/compare_paths.ts";
import { equalBytes } from "../../lib/binary/bytes.ts";
import { type Range, readBinary } from "../../lib/binary/mod.ts";
import { archiveReaderOf, contentOf, Usage } from "../../lib/package/mod.ts";
import { BLOCK, isTarHeader } from "../../lib/package/tar_header.ts";
import { buildPictures } from "../../lib/report/picture/mod.ts";
import { mutateBytes } from "./mutate.ts";
import type { Round } from "./round.ts";

const CHECKSUM = { start: 148, end: 156 };

/** The whole file, its start and end, and each header, member and stretch between them. */
function regionsOf(bytes: Uint8Array): Range[] {
  const content = contentOf(bytes);
  const members = archiveReaderOf(content)?.read(content, new Usage()).entries ??
    readBinary(bytes).members;
  const ends = members.flatMap(({ offset, size }) => [offset, offset + size]);
  const marks = [0, 32, ...ends, bytes.length - 128, bytes.length - 24, bytes.length]
    .sort((a, b) => a - b);
  return marks.slice(1).map((end, i) => ({ offset: marks[i]!, size: end - marks[i]! }))
    .filter(({ size }) => size > 0);
}

/** Mends the checksums of tar headers, or no damage would get past them. */
function mendChecksums(bytes: Uint8Array, headers: number[]): void {
  for (const offset of headers.filter((offset) => offset + BLOCK <= bytes.length)) {
    const block = bytes.subarray(offset, offset + BLOCK).fill(0x20, CHECKSUM.start, CHECKSUM.end);
    const digits = block.reduce((sum, byte) => sum + byte, 0).toString(8).padStart(6, "0");
    block.set(new TextEncoder().encode(`${digits}\0`), CHECKSUM.start);
  }
}

export function packageRound(path: string): Round {
  const original = Deno.readFileSync(path);
  const regions = regionsOf(original);
  const headers = [...original.keys()].filter((at) =>
    isTarHeader(original.subarray(at, at + BLOCK))
  );
  regions.push(...headers.map((offset) => ({ offset: offset + 100, size: 60 })));
  return async (random, saveInput) => {
    const damage = (bytes: Uint8Array) => {
      const copy = mutateBytes(random, bytes, regions);
      if (random.below(8) > 0) mendChecksums(copy, headers);
      return copy;
    };
    const damaged = saveInput(damage(original));
    const [before, after] = random.pick([[original, damaged], [damaged, original], [
      damaged,
      damage(damaged),
    ]]);
    const outcome = await compareBytes("file", before!, after!);
    if (outcome.result.findings.length === 0 && !equalBytes(before!, after!)) {
      throw new Error("Files that differ gave no finding");
    }
    buildPictures(outcome);
  };
}
