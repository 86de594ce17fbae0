/** A file that is read in parts, so that a large package need not be in memory. */
import { UserError } from "../errors.ts";
import type { Content } from "../package/mod.ts";
import { causeOf } from "./text_files.ts";

/** Small reads, as of headers, are served from a window of this size. */
const WINDOW_SIZE = 2 ** 16;

export class FileContent implements Content, Disposable {
  readonly #file: Deno.FsFile;
  readonly #size: number;
  #window = { offset: 0, bytes: new Uint8Array() };

  constructor(readonly path: string) {
    this.#file = this.#orUserError(() => Deno.openSync(path));
    this.#size = this.#file.statSync().size;
  }

  #orUserError<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw new UserError(`Cannot read ${this.path}: ${causeOf(error)}`);
    }
  }

  #load(offset: number, size: number): Uint8Array<ArrayBuffer> {
    const bytes = new Uint8Array(Math.min(size, this.#size - offset));
    this.#file.seekSync(offset, Deno.SeekMode.Start);
    for (let at = 0; at < bytes.length;) {
      const count = this.#file.readSync(bytes.subarray(at, at + 2 ** 26));
      if (count === null) throw new Error("it became shorter while it was read");
      at += count;
    }
    return bytes;
  }

  read(offset: number, size: number): Uint8Array {
    if (offset >= this.#size || size <= 0) return new Uint8Array();
    if (size > WINDOW_SIZE) return this.#orUserError(() => this.#load(offset, size));
    const start = offset - this.#window.offset;
    if (start >= 0 && start + size <= this.#window.bytes.length) {
      return this.#window.bytes.subarray(start, start + size);
    }
    this.#window = { offset, bytes: this.#orUserError(() => this.#load(offset, WINDOW_SIZE)) };
    return this.#window.bytes.subarray(0, size);
  }

  size(): number {
    return this.#size;
  }

  keeps(): boolean {
    return true;
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}

/** The size of a regular file; 0 for anything else, and for what cannot be read. */
export function regularFileSize(path: string): number {
  try {
    const { isFile, size } = Deno.statSync(path);
    return isFile ? size : 0;
  } catch {
    return 0;
  }
}
