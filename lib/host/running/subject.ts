import type { LinkCommand } from "../../toolchain/mod.ts";
import type { FileEntry, Manifest } from "../staging/manifest.ts";
import type { Stage } from "../staging/stage.ts";
import type { Launch } from "./launch.ts";

/** What an experiment runs: one link, a whole build, or a step of one. */
export interface Subject {
  name: string;
  scope: "link" | "build";
  argv: readonly string[];
  /** The variables of the baseline. */
  environment: Record<string, string>;
  /** Absent for a build. */
  command?: LinkCommand;
  manifest: Manifest;
  /**
   * What a mount namespace does. `bind` shows the copy at the path of the user's tree, so that
   * the baseline gives the very bytes that the user gets. `read-only` makes that tree read-only.
   */
  mount?: "bind" | "read-only";
  /** Why this build must run without being traced, if it must. */
  untraced?: string;
  /** The old outputs that the `stale-output` factor puts in place, by absolute path. */
  stale: ReadonlyMap<string, FileEntry>;
  /** The compilers that a build was seen to call. */
  compilers?: { c?: string; cxx?: string };
  /** For one step of a build: puts its inputs in `stage`, and turns `launch` into that of the step. */
  prepare?(launch: Launch, stage: Stage): void;
  /** The absolute paths, in the user's tree, of the outputs that a run has made in `stage`. */
  outputs(stage: Stage): string[];
}

/**
 * Whether the command may run any program, as a script or a build does, and not just a known tool.
 */
export function isOpaque(subject: Pick<Subject, "command">): boolean {
  return subject.command?.tool.hasWrapper ?? true;
}
