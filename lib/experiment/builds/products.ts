/**
 * Which of a tree's files an earlier build has made. They must be left out, or their faults stay
 * hidden. Records name some. For a file that has a rule, or is compiled, the build itself is asked:
 * it is left out once, and is a product if it comes back.
 */
import { relative } from "node:path";
import { sha256 } from "../../binary/digest.ts";
import {
  bytesOf,
  compiledFiles,
  type Content,
  type Manifest,
  recordedProducts,
  type Session,
  statOf,
  type Subject,
  type Trial,
} from "../../host/mod.ts";
import { makeProducts } from "./make_products.ts";

export interface Products {
  /** By the records of an earlier build. */
  known: string[];
  /** make has a recipe for them, which may do nothing. */
  withRecipe: string[];
  /** Compiled, but perhaps not by this build. */
  suspected: string[];
}

/** What an earlier build has, or may have, left in the tree. It uses up the layout of `subject`. */
export async function findProducts(session: Session, subject: Subject): Promise<Products> {
  const { manifest } = subject;
  const recipes = await makeProducts(session, subject);
  const take = (paths: string[]) => {
    for (const path of paths) manifest.remove(path);
    return [...new Set(paths)];
  };
  const known = take(recordedProducts(manifest));
  const withRecipe = take(recipes.filter((path) => manifest.entries.has(path)));
  return { known, withRecipe, suspected: compiledFiles(manifest) };
}

/** Which still count as products after `trial` went without them all. */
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
