/** Turns the tracer's events about pipes into the edges between processes. */
import type { Extent } from "./contents.ts";
import type { KeptContent, Pipe, TracedProcess } from "./model.ts";

interface PipeUse {
  pipe: Pipe;
  maker?: TracedProcess;
  /** Those that started with it as standard input. */
  holders: Set<TracedProcess>;
  readers: Set<TracedProcess>;
  writers: Set<TracedProcess>;
  extents: Extent[];
}

export class PipeHistory {
  readonly #uses = new Map<number, PipeUse>();

  /** What is known of the pipe with the inode `id`. */
  useOf(id: number): PipeUse {
    return this.#uses.getOrInsertComputed(id, () => ({
      pipe: { writers: [], readers: [] },
      holders: new Set(),
      readers: new Set(),
      writers: new Set(),
      extents: [],
    }));
  }

  /** The two ends of a socket pair have an inode each. */
  make(maker: TracedProcess, id: number, otherId: number): void {
    this.#uses.set(otherId, Object.assign(this.useOf(id), { maker }));
  }

  /** Fills in the pipes of each process. `keep` stores the bytes that went through one. */
  finish(keep: (extents: Extent[]) => KeptContent | undefined): void {
    for (
      const { pipe, maker, holders, readers, writers, extents } of new Set(this.#uses.values())
    ) {
      if (extents.length > 0) pipe.content = keep(extents);
      // A maker that feeds a child writes through a descriptor that the tracer does not watch.
      const isFed = writers.size === 0 && readers.size > 0;
      pipe.writers = isFed && maker ? [maker] : [...writers];
      if (pipe.writers.length === 0) continue;
      pipe.readers = [
        ...readers.size > 0 ? readers : new Set([...maker ? [maker] : [], ...holders]),
      ];
      for (const writer of pipe.writers) writer.pipesWritten.push(pipe);
      for (const reader of pipe.readers) reader.pipesRead.push(pipe);
    }
  }
}
