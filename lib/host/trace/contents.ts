/** The bytes that the traced builds of a session wrote, each kept once, in one scratch file. */
import { sha256 } from "../../binary/digest.ts";
import type { Session } from "../session.ts";
import type { KeptContent } from "./model.ts";

/** A part of the tracer's file "contents". The offset is negative if the bytes were not kept. */
export interface Extent {
  offset: number;
  size: number;
}

function readInto(file: Deno.FsFile, offset: number, bytes: Uint8Array): void {
  file.seekSync(offset, Deno.SeekMode.Start);
  for (let done = 0; done < bytes.length;) {
    const count = file.readSync(bytes.subarray(done));
    if (count === null) throw new Error(`Cannot read the trace: it ends before byte ${offset}`);
    done += count;
  }
}

export class ContentStore {
  readonly #kept = new Map<string, { content: KeptContent; offset: number }>();
  #size = 0;

  constructor(readonly path: string) {}

  /** Calls `work` with a function that adds the bytes which extents of `source` make up together. */
  importFrom<T>(
    source: string,
    work: (add: (extents: readonly Extent[]) => KeptContent | undefined) => T,
  ): T {
    using from = Deno.openSync(source);
    using to = Deno.openSync(this.path, { append: true, create: true, mode: 0o600 });
    return work((extents) => {
      if (extents.some(({ offset }) => offset < 0)) return undefined;
      const bytes = new Uint8Array(extents.reduce((sum, { size }) => sum + size, 0));
      let at = 0;
      for (const { offset, size } of extents) {
        readInto(from, offset, bytes.subarray(at, at += size));
      }
      const content = { sha256: sha256(bytes), size: bytes.length };
      return this.#kept.getOrInsertComputed(content.sha256, () => {
        const offset = this.#size;
        while (this.#size < offset + bytes.length) {
          this.#size += to.writeSync(bytes.subarray(this.#size - offset));
        }
        return { content, offset };
      }).content;
    });
  }

  read({ sha256, size }: KeptContent): Uint8Array {
    const kept = this.#kept.get(sha256);
    if (!kept) throw new Error(`Cannot read the trace: no content has the digest ${sha256}`);
    using file = Deno.openSync(this.path);
    const bytes = new Uint8Array(size);
    readInto(file, kept.offset, bytes);
    return bytes;
  }
}

/** For `session.once`. */
export function makeContentStore(session: Session): Promise<ContentStore> {
  return Promise.resolve(new ContentStore(session.newPath("contents")));
}
