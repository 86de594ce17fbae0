/** The text of the config that `init` writes. */
import { relative } from "node:path";
import type { Capture } from "../../experiment/mod.ts";
import { shellQuote } from "../../toolchain/shell.ts";

/** A build, and what was seen of it. */
export interface Recording {
  command: string[];
  /** Absolute: where the build ran. */
  directory: string;
  links: Capture[];
  /** Globs for a target that checks the whole build. */
  artifacts: string[];
  declare: string[];
}

/** One line where no word needs quoting, since that is easier to read and to edit. */
function commandValue(words: string[]): string | string[] {
  const line = words.join(" ");
  return shellQuote(words) === line ? line : words;
}

/** cargo's file names hold a hash that changes with the compiler, and its build scripts do not ship. */
function artifactGlobs(links: Capture[]): string[] {
  const globs = links.filter(({ output }) => !/\/build_script_[^/]*$/.test(output))
    .map(({ output }) => output.replace(/-[0-9a-f]{16}\b/g, `-${"?".repeat(16)}`));
  return [...new Set(globs)];
}

/** The members of an object, each on a line of its own. Those that say nothing are left out. */
function members(values: Record<string, unknown>, indent: string): string[] {
  return Object.entries(values)
    .filter(([, value]) => value && (value as unknown[]).length !== 0)
    .map(([key, value]) => `${indent}"${key}": ${JSON.stringify(value)}`);
}

/** A config in `folder` for `recording`, and the names of its targets. It is plain JSON. */
export function configText(
  recording: Recording,
  folder: string,
): { text: string; names: string[] } {
  const { command, directory, declare } = recording;
  // An output that is made twice ends as its last command left it.
  const links = [...new Map(recording.links.map((link) => [link.output, link])).values()];
  const { repeatable = [], temporary = [] } = Object.groupBy(
    links,
    (link) => link.temporaryInputs ? "temporary" : "repeatable",
  );
  const targets: Record<string, unknown>[] = repeatable.map((link) => ({
    name: link.output,
    directory: relative(folder, link.directory),
    command: commandValue(link.command),
    skip: link.skip,
  }));
  const artifacts = recording.artifacts.length > 0 ? recording.artifacts : artifactGlobs(temporary);
  if (artifacts.length > 0) {
    const whole = { directory: relative(folder, directory), command: commandValue(command) };
    targets.push({ name: "whole-build", ...whole, artifacts });
  }

  const list = targets.map((target) => `    {\n${members(target, "      ").join(",\n")}\n    }`);
  const build = repeatable.length > 0 && folder === directory && commandValue(command);
  const top = [...members({ build, declare }, "  "), `  "targets": [\n${list.join(",\n")}\n  ]`];
  return { text: `{\n${top.join(",\n")}\n}\n`, names: targets.map(({ name }) => String(name)) };
}
