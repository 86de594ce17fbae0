/** Reads what the tracer has left in its folder. */
import { join } from "node:path";
import { statOf } from "../files.ts";
import type { ContentStore, Extent } from "./contents.ts";
import { type EventKind, type Fields, QUERIES, readEvents, STREAM_KINDS } from "./events.ts";
import { FileHistory } from "./file_history.ts";
import type { BuildTrace, KeptContent, Stream, TracedProcess } from "./model.ts";
import { PipeHistory } from "./pipe_history.ts";

function environmentOf(variables: readonly string[]): Record<string, string> {
  return Object.fromEntries(variables.map((text) => {
    const at = text.indexOf("=");
    return at < 0 ? [text, ""] : [text.slice(0, at), text.slice(at + 1)];
  }));
}

/** Adds `extent` to `extents`, as part of the last one if it follows that. */
function extend(extents: Extent[], { offset, size }: Extent): void {
  const last = extents.at(-1);
  if (last && last.offset >= 0 && last.offset + last.size === offset) last.size += size;
  else extents.push({ offset, size });
}

class TraceReader {
  readonly processes: TracedProcess[] = [];
  readonly gaps: string[] = [];
  readonly unreached: string[] = [];
  readonly files = new FileHistory();
  readonly #pipes = new PipeHistory();
  readonly #printed = new Map<TracedProcess, Extent[]>();
  /** The programs that took the place of their parent. They end together. */
  readonly #replacing = new Set<TracedProcess>();
  #position = 0;

  constructor(readonly keep: (extents: Extent[]) => KeptContent | undefined) {}

  take(kind: EventKind, fields: Fields): void {
    const { files } = this;
    const { number, text, flag } = fields;
    this.#position++;
    if (kind === "started") return this.#start(fields);
    if (kind === "gap" || kind === "gaveUp") {
      this.gaps.push(text());
      if (kind === "gaveUp" || flag()) this.unreached.push(this.gaps.at(-1)!);
      return;
    }
    if (kind === "kept") {
      const [id, path, offset, size] = [number(), text(), number(), number()];
      const content = this.keep([{ offset, size }]);
      return files.keep(id, path, { content, mode: number(), modified: number() });
    }
    const process = this.processes[number()]!;
    switch (kind) {
      case "exited":
        return this.#end(process, number());
      case "asked": {
        const query = QUERIES[number()]!;
        if (!process.asked.includes(query)) process.asked.push(query);
        return;
      }
      case "read":
        return files.read(process, number(), text());
      case "examined":
        return files.examine(process, number(), text());
      case "writing": {
        const [id, path] = [number(), text()];
        files.write(process, id, path, flag(), flag());
        // The file may lose its name, and then serve as a pipe from a child.
        this.#pipes.make(process, id, id);
        if (!flag()) files.files.delete(path);
        return;
      }
      case "moved":
        return files.move(process, number(), text(), text(), flag());
      case "symlinked":
        return files.symlink(process, text(), text());
      case "removed": {
        const path = text();
        files.files.delete(path);
        return void process.removed.push(path);
      }
      case "listed":
        return void process.listed.push(text());
      case "pipeMade":
        return this.#pipes.make(process, number(), number());
      case "pipeOpened": {
        const { readers, writers } = this.#pipes.useOf(number());
        return void (flag() ? writers : readers).add(process);
      }
      case "streamRead":
        if (STREAM_KINDS[number()] === "file") return files.readStream(process, number());
        return void this.#pipes.useOf(number()).readers.add(process);
      case "streamWritten":
        return this.#writeStream(process, fields);
    }
  }

  finish(): void {
    this.files.finish();
    this.#pipes.finish(this.keep);
    for (const [process, extents] of this.#printed) process.printed = this.keep(extents);
    for (const process of this.processes) {
      process.ended = Math.min(process.ended, this.#position + 1);
      process.listed = [...new Set(process.listed)];
    }
  }

  #start({ number, text, flag, remaining }: Fields): void {
    const [parent, replaces, rewritten] = [this.processes[number()], flag(), flag()];
    const [executable, directory, umask, argumentCount] = [text(), text(), number(), number()];
    const other: Stream = { kind: "other" };
    const process: TracedProcess = {
      ...{ id: this.processes.length, parent, children: [], argv: [], environment: {} },
      ...{ executable, directory, umask, rewritten, started: this.#position, ended: Infinity },
      ...{ reads: [], writes: [], examined: [], removed: [], listed: [], asked: [] },
      ...{ stdin: other, stdout: other, stderr: other, pipesRead: [], pipesWritten: [] },
    };
    for (const [descriptor, name] of (["stdin", "stdout", "stderr"] as const).entries()) {
      const [kind, id, path, append] = [STREAM_KINDS[number()], number(), text(), flag()];
      if (kind === "file") {
        process[name] = { kind, path, append };
        this.files.hold(process, id, path, descriptor);
      } else if (kind === "pipe") {
        const { pipe, holders } = this.#pipes.useOf(id);
        process[name] = { kind, pipe };
        if (descriptor === 0) holders.add(process);
      }
    }
    process.argv = Array.from({ length: argumentCount }, text);
    process.environment = environmentOf(Array.from({ length: remaining() }, text));
    this.processes.push(process);
    parent?.children.push(process);
    if (replaces) this.#replacing.add(process);
  }

  #end(last: TracedProcess, status: number): void {
    for (let process: TracedProcess | undefined = last; process;) {
      Object.assign(process, { status, ended: this.#position });
      process = this.#replacing.has(process) ? process.parent : undefined;
    }
  }

  #writeStream(process: TracedProcess, { number }: Fields): void {
    const [descriptor, kind, id] = [number(), STREAM_KINDS[number()], number()];
    const extent = { offset: number(), size: number() };
    if (descriptor === 1) extend(this.#printed.getOrInsertComputed(process, () => []), extent);
    if (kind === "file") this.files.writeStream(process, id, extent.size);
    if (kind !== "pipe") return;
    const { writers, extents } = this.#pipes.useOf(id);
    writers.add(process);
    extend(extents, extent);
  }
}

/** The trace in `folder`, unless the tracer never started. Its bytes move to `store`. */
export function readTrace(folder: string, store: ContentStore): BuildTrace | undefined {
  if (!statOf(join(folder, "contents"))) return undefined;
  const { processes, gaps, unreached, files: { files } } = store.importFrom(
    join(folder, "contents"),
    (keep) => {
      const reader = new TraceReader(keep);
      readEvents(folder, (kind, fields) => reader.take(kind, fields));
      reader.finish();
      return reader;
    },
  );
  return { processes, files, gaps, unreached, contentOf: (content) => store.read(content) };
}

/** Why the tracer ended the build whose events are in `folder`, if it did. */
export function readRefusal(folder: string): string | undefined {
  let reason: string | undefined;
  readEvents(folder, (kind, { text }) => {
    if (kind === "gaveUp") reason = text();
  });
  return reason;
}
