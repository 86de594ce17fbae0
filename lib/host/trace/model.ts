/**
 * What the tracer saw of one build: its processes, and the files and pipes between them.
 * Paths are absolute, with links resolved, and are those of the staged copy. A trace holds the
 * caller's variables, so no part of it may reach a report unfiltered.
 */

/** Bytes that the build wrote. {@link BuildTrace.contentOf} returns them. */
export interface KeptContent {
  sha256: string;
  size: number;
}

/** A file as it was between two changes. Every process that saw it so shares this object. */
export interface FileVersion {
  path: string;
  /** Empty for a file that was there before the build. */
  writers: TracedProcess[];
  /** Absent past the trace's limits, and for a file that the build neither wrote nor removed. */
  content?: KeptContent;
  /** The version that this one was appended to, updated in place from, or renamed or linked from. */
  base?: FileVersion;
  /** What it leads to, if it is a symbolic link. */
  target?: string;
  /** The permission bits. Known where `content` is. */
  mode?: number;
  /** In milliseconds, as on the disk, whatever clock the build saw. Known where `content` is. */
  modified?: number;
}

/** A pipe, a socket pair or a file without a name, which a process had as a standard stream. */
export interface Pipe {
  /** Those that wrote to it as standard output or error, or else the one that made it. */
  writers: TracedProcess[];
  /** Those that read it as standard input, or else the one that made it, as for `$(shell uname)`. */
  readers: TracedProcess[];
  /** What its writers wrote as standard output or error. */
  content?: KeptContent;
}

/** Where a standard stream of a process led when it started. */
export type Stream =
  | { kind: "file"; path: string; append: boolean }
  | { kind: "pipe"; pipe: Pipe }
  /** A stream of the whole build, a device, or a closed descriptor. */
  | { kind: "other" };

/**
 * What a process can ask of the machine. `clock` is seen only in a run whose clock is moved or
 * stopped. `uname` gives the host's name as well as the kernel's.
 */
export type MachineQuery = "clock" | "uname" | "cpuinfo" | "processors" | "random";

/** One program, from its `exec` on. Its threads, and its forks until they call `exec`, belong to it. */
export interface TracedProcess {
  /** Its index in {@link BuildTrace.processes}. */
  id: number;
  /** The program that started it, or that it replaced. Absent for the build command. */
  parent?: TracedProcess;
  children: TracedProcess[];
  /** For a script, the interpreter comes first, as the kernel passes it. */
  argv: string[];
  executable: string;
  directory: string;
  environment: Record<string, string>;
  umask: number;
  /** Whether an {@link ExecRewrite} matched. `argv` and `environment` are then the new ones. */
  rewritten: boolean;
  /** The exit status, or 128 plus a signal. Absent if it outlived the build command. */
  status?: number;
  /** Positions in the order of all events of the trace. */
  started: number;
  ended: number;
  /** Its executable too. A file that a shell only opens for `<` counts for the program that reads it. */
  reads: FileVersion[];
  /** A file that a shell only opens for `>` counts for the programs that write to it. */
  writes: FileVersion[];
  /** Files of the staged copy or of the build whose times, size or mode it asked for by name. */
  examined: FileVersion[];
  removed: string[];
  /** The folders that it listed. */
  listed: string[];
  stdin: Stream;
  stdout: Stream;
  stderr: Stream;
  /** What it wrote to its standard output itself, wherever that led. Absent if nothing. */
  printed?: KeptContent;
  pipesRead: Pipe[];
  pipesWritten: Pipe[];
  asked: MachineQuery[];
}

export interface BuildTrace {
  /** In the order of their start. The first is the build command. */
  processes: TracedProcess[];
  /** The last version of each file that the build wrote and did not remove, by path. */
  files: Map<string, FileVersion>;
  /** What the trace did not reach, each as a clause for the user. */
  gaps: string[];
  /** Those of `gaps` that are programs, which `clock`, `kernel` and `readdir` miss as well. */
  unreached: string[];
  /** The bytes, even if the build has overwritten or removed them. Valid until the session ends. */
  contentOf(content: KeptContent): Uint8Array;
}

export type { ExecRewrite } from "../../toolchain/rewrite.ts";
