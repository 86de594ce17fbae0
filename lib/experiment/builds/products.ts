/**
 * Which of a tree's files an earlier build has made. They must be left out, or their faults stay
 * hidden. Records and rules name most. For any other compiled file the build itself is asked: it is
 * left out once, and is a product if it comes back.
 */
import { relative } from "node:path";
import { sha256 } from "../../binary/digest.ts";
import type { Content } from "../running/bench.ts";
import type { Subject } from "../running/subject.ts";
import type { Session } from "../session.ts";
import { compiledFiles, recordedProducts } from "../staging/build_layout.ts";
import { bytesOf, statOf } from "../staging/files.ts";
import type { Layout } from "../staging/layout.ts";
import type { Stage } from "../staging/stage.ts";
import { makeProducts } from "./make_products.ts";

export interface Products {
  known: string[];
  /** Compiled, but perhaps not by this build. */
  suspected: string[];
}

/** What an earlier build has, or may have, left in the tree. It uses up the layout of `subject`. */
export async function findProducts(session: Session, subject: Subject): Promise<Products> {
  const { layout } = subject;
  const known = new Set([...recordedProducts(layout), ...await makeProducts(session, subject)]);
  for (const path of known) layout.remove(path);
  return { known: [...known], suspected: compiledFiles(layout) };
}

/** The products that remain after a build in `stage` went without them all. */
export function confirmProducts({ known, suspected }: Products, stage: Stage): string[] {
  const made = (path: string) => statOf(stage.place(path));
  // A rule that only touches a source brings it back empty.
  const isHollow = (path: string) => made(path)?.size === 0 && statOf(path)?.size !== 0;
  return [...known, ...suspected.filter(made)].filter((path) => !isHollow(path));
}

/** The name of a compiled file that `layout` brings along, and of which `content` is a copy. */
export function originOf(content: Content, layout: Layout): string | undefined {
  const origin = compiledFiles(layout).find((path) =>
    statOf(path)?.size === content.bytes.length && sha256(bytesOf(path) ?? "") === content.sha256
  );
  return origin && relative(layout.directory, origin);
}
