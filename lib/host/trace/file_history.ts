/** Turns the tracer's events about inodes into versions of files, with their writers and readers. */
import type { FileVersion, TracedProcess } from "./model.ts";

/** Who may have written a version, and who was seen to. */
interface Authorship {
  openers: Set<TracedProcess>;
  /** Those that started with it as standard output or error. */
  holders: Set<TracedProcess>;
  /** Those that wrote to it as such a stream, and how many bytes. */
  streamers: Set<TracedProcess>;
  streamed: number;
}

interface Inode {
  /** The latest version, under each name that it has been used by. */
  names: Map<string, FileVersion>;
  latest: FileVersion;
  /** Whether the tracer has yet to keep the bytes of `latest`. */
  isPending: boolean;
  /** The last process that opened it to read. */
  opener?: TracedProcess;
}

type Snapshot = Pick<FileVersion, "content" | "mode" | "modified">;

export class FileHistory {
  /** The last version of each file that the build wrote and did not remove. */
  readonly files = new Map<string, FileVersion>();
  readonly #inodes = new Map<number, Inode>();
  readonly #authors = new Map<FileVersion, Authorship>();
  readonly #reads = new Map<TracedProcess, Set<FileVersion>>();
  readonly #examined = new Map<TracedProcess, Set<FileVersion>>();
  /** Versions that were given to a program as standard input, until one is seen to read them. */
  readonly #offered = new Map<FileVersion, Set<TracedProcess>>();
  readonly #streamReaders = new Map<FileVersion, Set<TracedProcess>>();

  read(process: TracedProcess, id: number, path: string): void {
    this.#reads.getOrInsertComputed(process, () => new Set()).add(this.#versionAt(id, path));
    this.#inodes.get(id)!.opener = process;
  }

  examine(process: TracedProcess, id: number, path: string): void {
    this.#examined.getOrInsertComputed(process, () => new Set()).add(this.#versionAt(id, path));
  }

  /** `process` opens a file to write. With `continues`, it adds to a version that is under way. */
  write(process: TracedProcess, id: number, path: string, keepsOld: boolean, continues: boolean) {
    const version = continues
      ? this.#versionAt(id, path)
      : this.#begin(id, path, keepsOld ? this.#versionAt(id, path) : undefined);
    this.#authorsOf(version).openers.add(process);
  }

  /** The tracer has looked at the bytes of a file. */
  keep(id: number, path: string, snapshot: Snapshot): void {
    let version = this.#inodes.get(id)?.latest ?? this.#versionAt(id, path);
    if (version.mode !== undefined) {
      // The file has changed through a descriptor that its writers still had.
      const { openers, streamers } = this.#authorsOf(version);
      const writers = new Set([...openers, ...streamers]);
      version = this.#begin(id, version.path, version);
      this.#authorsOf(version).openers = writers;
    }
    Object.assign(version, snapshot);
    this.#inodes.get(id)!.isPending = false;
  }

  /** `process` links the file at `from` to `to`, or with `removes` renames it. */
  move(process: TracedProcess, id: number, from: string, to: string, removes: boolean): void {
    const old = this.#versionAt(id, from);
    const inode = this.#inodes.get(id)!;
    if (removes) {
      inode.names.delete(from);
      if (this.files.get(from) === old) this.files.delete(from);
    }
    const isOwn = this.#authors.get(old)?.openers.has(process) &&
      (inode.opener ?? process) === process;
    // A program that writes under a temporary name and then renames has written one file.
    const version = removes && isOwn
      ? Object.assign(old, { path: to })
      : { ...old, path: to, writers: [], base: old };
    if (version !== old) {
      this.#authorsOf(version).openers.add(process);
      this.#reads.getOrInsertComputed(process, () => new Set()).add(old);
    }
    inode.names.set(to, inode.latest = version);
    this.files.set(to, version);
  }

  symlink(process: TracedProcess, path: string, target: string): void {
    const version = { path, target, writers: [] };
    this.#authorsOf(version).openers.add(process);
    this.files.set(path, version);
  }

  /** `process` starts with a file as one of its standard streams. */
  hold(process: TracedProcess, id: number, path: string, descriptor: number): void {
    const version = this.#versionAt(id, path);
    if (descriptor > 0) this.#authors.get(version)?.holders.add(process);
    else this.#offered.getOrInsertComputed(version, () => new Set()).add(process);
  }

  readStream(process: TracedProcess, id: number): void {
    const inode = this.#inodes.get(id);
    if (!inode) return;
    const readers = this.#streamReaders.getOrInsertComputed(inode.latest, () => new Set());
    readers.add(process);
    this.#offered.delete(inode.latest);
    const { opener } = inode;
    if (opener && !readers.has(opener) && opener === process.parent) {
      this.#reads.get(opener)?.delete(inode.latest);
    }
    this.#reads.getOrInsertComputed(process, () => new Set()).add(inode.latest);
  }

  writeStream(process: TracedProcess, id: number, size: number): void {
    const inode = this.#inodes.get(id);
    if (!inode || !this.#authors.has(inode.latest)) return;
    if (!inode.isPending) this.#begin(id, inode.latest.path, inode.latest);
    const authors = this.#authorsOf(inode.latest);
    authors.streamers.add(process);
    authors.streamed += size;
  }

  /** Fills in the files of each process, and the writers of each version. */
  finish(): void {
    for (const [version, authors] of this.#authors) {
      version.writers.push(...writersOf(version, authors));
      for (const writer of version.writers) writer.writes.push(version);
    }
    for (const [version, holders] of this.#offered) {
      if (this.#streamReaders.has(version)) continue;
      for (const each of holders) {
        this.#reads.getOrInsertComputed(each, () => new Set()).add(version);
      }
    }
    for (const [process, versions] of this.#reads) {
      // Reading back what one has written alone is no input.
      process.reads = [...versions]
        .filter(({ writers }) => writers.length !== 1 || writers[0] !== process);
    }
    for (const [process, versions] of this.#examined) process.examined = [...versions];
  }

  #authorsOf(version: FileVersion): Authorship {
    return this.#authors.getOrInsertComputed(version, () => ({
      openers: new Set(),
      holders: new Set(),
      streamers: new Set(),
      streamed: 0,
    }));
  }

  #begin(id: number, path: string, base: FileVersion | undefined): FileVersion {
    const latest: FileVersion = { path, writers: [], ...base && { base } };
    this.#inodes.set(id, { names: new Map([[path, latest]]), latest, isPending: true });
    this.files.set(path, latest);
    return latest;
  }

  #versionAt(id: number, path: string): FileVersion {
    const inode = this.#inodes.getOrInsertComputed(id, () => {
      const latest = { path, writers: [] };
      return { names: new Map([[path, latest]]), latest, isPending: false };
    });
    // After a write through one hard link, the version under that name stands for all.
    return inode.names.getOrInsertComputed(
      path,
      () => this.#authors.has(inode.latest) ? inode.latest : { ...inode.latest, path, writers: [] },
    );
  }
}

/** A shell that only opened a file is no writer, if what others wrote accounts for its size. */
function writersOf(version: FileVersion, authors: Authorship): TracedProcess[] {
  const { openers, holders, streamers, streamed } = authors;
  const added = (version.content?.size ?? Infinity) - (version.base?.content?.size ?? 0);
  const writers = streamed > 0 && streamed >= added
    ? streamers
    : added === 0 && holders.size > 0
    ? holders
    : new Set([...openers, ...holders, ...streamers]);
  return [...writers].sort((a, b) => a.id - b.id);
}
