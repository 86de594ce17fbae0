/** `linkproof.json`: targets and settings, checked against linkproof.schema.json. */
import { dirname, relative, resolve } from "node:path";
import { readText } from "../../host/text_files.ts";
import { findViolation, type JsonPath } from "../../report/json_schema.ts";
import type { Target, VerifyOptions } from "../../api/settings.ts";
import { splitWords } from "../../toolchain/response_file.ts";
import { didYouMean } from "../suggest.ts";
import { JsonDocument } from "./jsonc.ts";
import schema from "./linkproof.schema.json" with { type: "json" };

/** The config's name, unless `--config` gives another. */
export const CONFIG_NAME = "linkproof.json";

const SIZE_LIMIT = 16 * 2 ** 20;

/** A config as it is written, where a command may be one string. */
interface Written extends Omit<VerifyOptions, "targets" | "build"> {
  build?: string | string[];
  targets?: (Omit<Target, "command"> & { command: string | string[] })[];
}

/** The quoted and escaped parts of a command line, in which shell syntax has no effect. */
const QUOTED = /\\[^]|'[^']*'|"[^"\\$`]*(?:\\[^][^"\\$`]*)*"/g;

function wordsAt(document: JsonDocument, path: JsonPath, command: string | string[]): string[] {
  const bare = typeof command === "string" ? command.replace(QUOTED, "") : "";
  const [syntax] = /[$`|&;<>*?()]|^\s*\w+=/.exec(bare) ?? [];
  if (syntax) {
    const remedy = 'put it in single quotes, or write ["sh", "-c", "..."]';
    throw document.errorAt(path, `has ${syntax}, but no shell runs it: ${remedy}`);
  }
  if (/["']/.test(bare)) throw document.errorAt(path, "has a quote that is not closed");
  const words = typeof command === "string" ? splitWords(command) : command;
  if (!words[0]) throw document.errorAt(path, "names no program");
  return words;
}

/** Parses and checks a config. Errors are `UserError`s that start with `name` and the line. */
export function parseConfig(text: string, name: string = CONFIG_NAME): VerifyOptions {
  const document = new JsonDocument(text, name);
  const violation = findViolation(document.value, schema);
  if (violation) {
    const { path, problem, known } = violation;
    const hint = known &&
      (didYouMean(String(path.at(-1)), known) || ` The keys are ${known.join(", ")}.`);
    throw document.errorAt(path, hint ? `${problem}.${hint}` : problem);
  }

  const { targets = [], build, ...settings } = document.value as Written;
  const names = new Set<string | undefined>();
  return {
    ...settings,
    build: build === undefined ? undefined : { command: wordsAt(document, ["build"], build) },
    targets: targets.map((target, index) => {
      if (target.name !== undefined && names.has(target.name)) {
        throw document.errorAt(["targets", index, "name"], `repeats the name "${target.name}"`);
      }
      names.add(target.name);
      return {
        ...target,
        command: wordsAt(document, ["targets", index, "command"], target.command),
      };
    }),
  };
}

/**
 * Reads the config `file`. Its paths are relative to its own folder, and are returned relative to
 * `directory`.
 */
export async function readConfig(file: string, directory: string): Promise<VerifyOptions> {
  const path = resolve(directory, file);
  const config = parseConfig(await readText(path, SIZE_LIMIT, file), file);
  const rebased = (inner: string): string => relative(directory, resolve(dirname(path), inner));
  const expectation = (source?: string): string | undefined =>
    source && !/^(sha256:)?[0-9a-f]{16,}$/i.test(source) ? rebased(source) || "." : source;
  return {
    ...config,
    build: config.build && { ...config.build, directory: rebased(".") },
    expect: expectation(config.expect),
    targets: config.targets.map((target) => ({
      ...target,
      directory: rebased(target.directory ?? ".") || undefined,
      expect: expectation(target.expect),
    })),
  };
}
