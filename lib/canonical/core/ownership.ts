/** Every byte of an output has an owner: a header, an atom or a table. The rest is unexplained. */
import { sha256 } from "../../binary/digest.ts";
import type { Range } from "../../binary/model.ts";
import type { FormBuilder } from "./builder.ts";

/** Which bytes of a file or section have an owner. */
export class Claims {
  /** The first claim, with the later ones that continue it. For most tables that is all there is. */
  #run?: { start: number; end: number };
  /** The other claims, with 1 for each byte. */
  #marks?: Uint8Array;

  constructor(readonly size: number) {}

  claim({ offset, size }: Range): void {
    const [start, end] = [Math.max(offset, 0), offset + size];
    if (!(start < end)) return;
    const run = this.#run ??= { start, end };
    if (start >= run.start && start <= run.end) run.end = Math.max(run.end, end);
    else (this.#marks ??= new Uint8Array(this.size)).fill(1, start, end);
  }

  /** The runs of bytes in `within` that have no owner. The caller may claim bytes in between. */
  *unclaimed(within: Range): Generator<Range> {
    const end = Math.min(within.offset + within.size, this.size);
    for (let at = within.offset; at < end;) {
      const { isOwned, size } = this.#alikeFrom(at, end);
      if (!isOwned) yield { offset: at, size };
      at += size;
    }
  }

  /** Whether the byte at `at` has an owner, and how many bytes from there on are the same in that. */
  #alikeFrom(at: number, end: number): { isOwned: boolean; size: number } {
    const run = this.#run;
    if (run && at >= run.start && at < run.end) return { isOwned: true, size: run.end - at };
    if (run && at < run.start) end = Math.min(end, run.start);
    const marks = this.#marks?.subarray(at, end);
    const isOwned = marks?.[0] === 1;
    const change = marks?.indexOf(isOwned ? 0 : 1) ?? -1;
    return { isOwned, size: change < 0 ? end - at : change };
  }
}

/** Bytes that have no owner and are no padding. */
export interface UnownedBytes {
  key: string;
  /** Empty outside all sections. */
  section: string;
  reason: string;
  size: number;
  /** Where the first run of these bytes is in the file. */
  range?: Range;
  /** What is hashed for them. */
  runs: Uint8Array[];
  /** Whether the order of the runs is hashed too. */
  isOrdered?: boolean;
  /** Bytes that are never loaded put a verdict in doubt only if they differ. */
  isNeverLoaded?: boolean;
}

/** Hashes the bytes as they are, and counts them as unexplained. */
export function addUnowned(builder: FormBuilder, unowned: UnownedBytes): void {
  const { key, section, reason, size, range, runs, isOrdered, isNeverLoaded } = unowned;
  const rows = runs.map((run, index) => `${isOrdered ? `${index} ` : ""}${sha256(run)}`);
  const entry = builder.addTable({ key, section, size, range, doubt: reason }, rows);
  if (!entry) return;
  const unlessEqual = isNeverLoaded ? entry.key : undefined;
  builder.addUnread({ section: section || undefined, bytes: size, reason, range, unlessEqual });
}
