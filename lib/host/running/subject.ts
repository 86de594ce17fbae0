import type { LinkCommand } from "../../toolchain/mod.ts";
import type { FileEntry, Manifest } from "../staging/manifest.ts";
import type { Stage } from "../staging/stage.ts";

/** What an experiment runs: one link, or a whole build. */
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
  /** What an earlier run has left, or could have, by absolute path. */
  stale: ReadonlyMap<string, FileEntry>;
  /** The compilers that a build was seen to call. */
  compilers?: { c?: string; cxx?: string };
  /** The absolute paths, in the user's tree, of the outputs that a run has made in `stage`. */
  outputs(stage: Stage): string[];
}

/** Whether any program at all may run, rather than only a known toolchain. */
export function isOpaque(subject: Pick<Subject, "command">): boolean {
  return subject.command?.tool.hasWrapper ?? true;
}
