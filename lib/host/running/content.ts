/** The files that runs have written. Large ones wait on disk, since few are needed at one time. */
import { createSha256, sha256 } from "../../binary/digest.ts";
import { attempt, bytesOf, lstatOf, readStart } from "../files.ts";
import type { Session } from "../session.ts";

export interface Content {
  readonly bytes: Uint8Array;
  readonly sha256: string;
}

const LARGE_FILE = 2 ** 23;
const CHUNK = 2 ** 18;

/** A file in the scratch folder, which is in memory only while something holds its bytes. */
class StoredContent implements Content {
  #loaded?: WeakRef<Uint8Array>;

  constructor(readonly path: string, readonly size: number, readonly sha256: string) {}

  get bytes(): Uint8Array {
    const bytes = this.#loaded?.deref() ?? readStart(this.path, this.size);
    this.#loaded = new WeakRef(bytes);
    return bytes;
  }
}

/** `content` as UTF-8. */
export function textIn(content: Content): string {
  return content instanceof StoredContent
    ? Deno.readTextFileSync(content.path)
    : new TextDecoder().decode(content.bytes);
}

function digestFile(path: string): string {
  using file = Deno.openSync(path);
  const [hasher, chunk] = [createSha256(), new Uint8Array(CHUNK)];
  for (let size; (size = file.readSync(chunk));) hasher.update(chunk.subarray(0, size));
  return hasher.digest("hex");
}

/** Equal files share one content, which saves memory and lets readers cache by identity. */
export class Contents {
  readonly #byDigest = new Map<string, Content>();

  constructor(readonly session: Pick<Session, "newPath">) {}

  /** The content of a regular file. */
  read(path: string): Content | undefined {
    const bytes = bytesOf(path);
    if (!bytes) return undefined;
    const digest = sha256(bytes);
    return this.#byDigest.getOrInsert(digest, { bytes, sha256: digest });
  }

  /**
   * Like {@link read}, but it may move the file away. The bytes of the result can then only be
   * asked for until the session ends.
   */
  take(path: string): Content | undefined {
    const info = lstatOf(path);
    const isLarge = info?.isFile && info.nlink === 1 && info.size >= LARGE_FILE;
    const stored = isLarge &&
      attempt(() =>
        this.#byDigest.getOrInsertComputed(digestFile(path), (digest) => {
          const kept = this.session.newPath("output");
          Deno.renameSync(path, kept);
          return new StoredContent(kept, info.size, digest);
        })
      );
    return stored || this.read(path);
  }
}
