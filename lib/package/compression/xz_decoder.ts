/** Drives XZ Embedded one buffer at a time. */
import { FormatError } from "../../binary/bytes.ts";
import { loadLibrary } from "../../deferred.ts";

interface Exports {
  memory: WebAssembly.Memory;
  create_context(): number;
  destroy_context(context: number): void;
  supply_input(context: number, size: number): void;
  get_next_output(context: number): number;
}

/** The words of a context: the size of both buffers, and an `xz_buf`. */
const WORD = { size: 0, input: 1, read: 2, supplied: 3, output: 4, written: 5 } as const;
const STREAM_END = 1;
const FAILURES: Record<number, string> = {
  3: "there is too little memory",
  4: "its dictionary is larger than the limit",
  6: "its filters are not supported",
};

/** Instances that are not in use. Each has a memory of its own, which is slow to reserve. */
const idle: Exports[] = [];

function instantiate(): Exports {
  const { XZ_MODULE } = loadLibrary<{ XZ_MODULE: WebAssembly.Module }>(
    "package/compression/xz_library.ts",
  );
  return new WebAssembly.Instance(XZ_MODULE).exports as unknown as Exports;
}

/** The decoder of one stream. */
export class XzDecoder {
  readonly #xz = idle.pop() ?? instantiate();
  readonly #context = this.#xz.create_context();

  /** The memory may grow in any call, which ends all views of it. */
  get #words(): Uint32Array {
    return new Uint32Array(this.#xz.memory.buffer, this.#context, 6);
  }

  #bytes(word: number, size: number): Uint8Array {
    return new Uint8Array(this.#xz.memory.buffer, this.#words[word], size);
  }

  /** Yields all that the next `input` of the stream expands to. */
  *expand(input: Uint8Array): Generator<Uint8Array> {
    const size = this.#words[WORD.size]!;
    for (let at = 0; at < input.length; at += size) {
      const part = input.subarray(at, at + size);
      this.#bytes(WORD.input, size).set(part);
      this.#xz.supply_input(this.#context, part.length);
      for (let isBusy = true; isBusy;) {
        const status = this.#xz.get_next_output(this.#context);
        if (status > STREAM_END) {
          throw new FormatError(
            `Cannot expand the xz data: ${FAILURES[status] ?? "it is corrupt"}`,
          );
        }
        const words = this.#words;
        const written = words[WORD.written]!;
        words[WORD.written] = 0;
        isBusy = status !== STREAM_END && (written === size || words[WORD.read]! < part.length);
        if (written > 0) yield this.#bytes(WORD.output, written).slice();
      }
    }
  }

  close(): void {
    this.#xz.destroy_context(this.#context);
    if (idle.length < 2) idle.push(this.#xz);
  }
}
