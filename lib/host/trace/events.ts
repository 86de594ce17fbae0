/** The events that tracer/log.c writes. */
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { bytesOf } from "../files.ts";

/** In the order of `enum event` in tracer/tracer.h. */
const KINDS = [
  "started",
  "exited",
  "asked",
  "read",
  "examined",
  "writing",
  "kept",
  "moved",
  "symlinked",
  "removed",
  "listed",
  "pipeMade",
  "pipeOpened",
  "streamRead",
  "streamWritten",
  "gap",
  "gaveUp",
] as const;

/** In the order of `enum query`. */
export const QUERIES = ["clock", "uname", "cpuinfo", "processors", "random"] as const;

/** In the order of `enum stream_kind` in tracer/streams.c. */
export const STREAM_KINDS = ["other", "file", "pipe"] as const;

/** The fields of one event. Each call takes the next one. */
export interface Fields {
  number(): number;
  flag(): boolean;
  text(): string;
  /** How many are left. */
  remaining(): number;
}

export type EventKind = typeof KINDS[number];

function stringsIn(path: string): string[] {
  const { buffer, byteOffset, length } = bytesOf(path) ?? new Uint8Array();
  const bytes = Buffer.from(buffer, byteOffset, length);
  const strings: string[] = [];
  for (let at = 0, end; (end = bytes.indexOf(0, at)) >= 0; at = end + 1) {
    strings.push(bytes.toString("utf8", at, end));
  }
  return strings;
}

/** Calls `visit` for each whole event in the tracer's `folder`, in order. */
export function readEvents(folder: string, visit: (kind: EventKind, fields: Fields) => void): void {
  const strings = stringsIn(join(folder, "strings"));
  const bytes = bytesOf(join(folder, "events")) ?? new Uint8Array();
  const numbers = new Float64Array(bytes.buffer, bytes.byteOffset, bytes.length >>> 3);
  let [at, end] = [0, 0];
  const fields: Fields = {
    number: () => numbers[at++]!,
    flag: () => numbers[at++] !== 0,
    text: () => strings[numbers[at++]!] ?? "",
    remaining: () => end - at,
  };
  while (end + 2 <= numbers.length) {
    const kind = KINDS[numbers[end]!]!;
    at = end + 2;
    end = at + numbers[end + 1]!;
    if (end <= numbers.length) visit(kind, fields);
  }
}
