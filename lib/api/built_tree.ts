/** Where link targets find their inputs: in the user's tree, or in a copy that a build has filled. */
import { loadModule } from "../deferred.ts";
import type * as Builds from "../experiment/builds/mod.ts";
import { mapStrings } from "../experiment/secrets.ts";
import type { Session } from "../host/session.ts";
import { pathReplacer } from "../toolchain/path_replacer.ts";
import type { ReportTarget } from "../report/report.ts";
import { experimentOptions, type VerifyOptions } from "./settings.ts";

export interface Tree {
  /** The folder in which the build ran, if this is a copy. */
  copy?: string;
  /** Turns the paths in `text` from the user's tree into those of this one. */
  enter(text: string): string;
  /** Turns them back, so that the commands in a result can be run once this tree is gone. */
  leave(result: ReportTarget): ReportTarget;
}

/** Calls `work` with the tree in which the link targets of `options` are to run. */
export async function withTree(
  options: VerifyOptions,
  machine: Session | undefined,
  work: (tree: Tree) => Promise<void>,
): Promise<void> {
  const { build, targets } = options;
  if (!build || targets.every((target) => target.artifacts)) {
    return work({ enter: (text) => text, leave: (result) => result });
  }
  const settings = experimentOptions(options, { ...build, artifacts: [] });
  const { withBuiltCopy } = await loadModule<typeof Builds>("experiment/builds/mod.ts");
  return withBuiltCopy(build.command, { ...settings, machine }, (copy) => {
    const restore = (text: string) => text.replaceAll(copy, () => settings.directory);
    return work({
      copy,
      enter: pathReplacer(new Map([[settings.directory, copy]])),
      leave: (result) => mapStrings(result, restore),
    });
  });
}
