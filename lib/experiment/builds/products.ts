/**
 * Finds the files in a tree that an earlier build has made. They must be left out, or the build
 * would not make them again and their faults would stay hidden. Build records, such as
 * `.ninja_log`, name some. Any other file that has a rule or is compiled is left out once, and is a
 * product if the build makes it again.
 */
import { relative } from "node:path";
import { sha256 } from "../../binary/digest.ts";
import {
  bytesOf,
  compiledFiles,
  type Content,
  type Manifest,
  recordedProducts,
  statOf,
  type Subject,
  type Trial,
} from "../../host/mod.ts";
import { productsOfMakefile } from "./skipped_steps.ts";

export interface Products {
  /** By the records of an earlier build. */
  known: string[];
  /** make has a recipe for them, or a script a command. That may do nothing. */
  withRecipe: string[];
  /** Compiled, but perhaps not by this build. */
  suspected: string[];
}

/** What an earlier build has, or may have, left in the tree. It removes them from the manifest. */
export function findProducts(subject: Subject): Products {
  const { manifest } = subject;
  const recipes = productsOfMakefile(subject);
  const take = (paths: string[]) => {
    for (const path of paths) manifest.remove(path);
    return [...new Set(paths)];
  };
  const known = take(recordedProducts(manifest));
  const withRecipe = take(recipes.filter((path) => manifest.entries.has(path)));
  return { known, withRecipe, suspected: compiledFiles(manifest) };
}

/** The products that remain after `trial`, which ran with all of them left out. */
export function confirmProducts(
  { known, withRecipe, suspected }: Products,
  trial: Trial,
): string[] {
  const made = (path: string) => statOf(trial.stage.place(path));
  // A rule that only touches a source brings it back empty.
  const isEmptied = (path: string) => made(path)?.size === 0 && statOf(path)?.size !== 0;
  // A build that failed may not have got as far as a rule.
  return [
    ...known,
    ...withRecipe.filter((path) => trial.failure || made(path)),
    ...suspected.filter(made),
  ]
    .filter((path) => !isEmptied(path));
}

/** The name of a compiled file that `manifest` brings along, and of which `content` is a copy. */
export function originOf(content: Content, manifest: Manifest): string | undefined {
  const origin = compiledFiles(manifest).find((path) =>
    statOf(path)?.size === content.bytes.length && sha256(bytesOf(path) ?? "") === content.sha256
  );
  return origin && relative(manifest.directory, origin);
}
