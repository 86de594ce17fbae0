/** The text of the config that `init` or `accept` creates. */
import { join, relative } from "node:path";
import type { Capture } from "../../experiment/mod.ts";
import type { ReportTarget } from "../../report/report.ts";
import { shellQuote } from "../../toolchain/shell.ts";

/** A build command, and the links that it ran. */
export interface Recording {
  command: string[];
  /** Absolute: where the build ran. */
  directory: string;
  links: Capture[];
  /** Globs for a target that checks the whole build. */
  artifacts: string[];
  declare: string[];
}

/** A command as one string, which is easier to edit, or as a list if a word needs quoting. */
function commandValue(words: string[]): string | string[] {
  const line = words.join(" ");
  return shellQuote(words) === line ? line : words;
}

/**
 * Globs for the outputs of `links`. The hash in cargo's file names changes with the compiler, so it
 * becomes a wildcard. cargo's build scripts are left out, since they are not shipped.
 */
function artifactGlobs(links: Capture[]): string[] {
  const globs = links.filter(({ output }) => !/\/build_script_[^/]*$/.test(output))
    .map(({ output }) => output.replace(/-[0-9a-f]{16}\b/g, `-${"?".repeat(16)}`));
  return [...new Set(globs)];
}

/** The members of an object as JSON, one on each line. Empty and false values are left out. */
function members(values: Record<string, unknown>, indent: string): string[] {
  return Object.entries(values)
    .filter(([, value]) => value && (value as unknown[]).length !== 0)
    .map(([key, value]) => `${indent}"${key}": ${JSON.stringify(value)}`);
}

/** A config as plain JSON. */
function layOut(settings: Record<string, unknown>, targets: Record<string, unknown>[]): string {
  const list = targets.map((target) => `    {\n${members(target, "      ").join(",\n")}\n    }`);
  const top = [...members(settings, "  "), `  "targets": [\n${list.join(",\n")}\n  ]`];
  return `{\n${top.join(",\n")}\n}\n`;
}

/** A config that runs the commands of `results` again. `base` leads from it to where they ran. */
export function configOfTargets(results: readonly ReportTarget[], base: string): string {
  const runs = Map.groupBy(
    results.filter(({ command }) => command?.length),
    ({ command, directory }) => JSON.stringify([command, directory]),
  );
  const targets = [...runs.values()].map((outputs) => {
    const { command = [], directory = "", scope } = outputs[0]!;
    return {
      directory: (base || directory) && join(base, directory),
      command: commandValue(command),
      artifacts: scope === "build" && outputs.map(({ output, name }) => output ?? name),
    };
  });
  return layOut({}, targets);
}

/** A config in `folder` for `recording`, and the names of its targets. It is plain JSON. */
export function configText(
  recording: Recording,
  folder: string,
): { text: string; names: string[] } {
  const { command, directory, declare } = recording;
  // If several commands write one output, only the last one counts.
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

  const build = repeatable.length > 0 && folder === directory && commandValue(command);
  return {
    text: layOut({ build, declare }, targets),
    names: targets.map(({ name }) => String(name)),
  };
}
