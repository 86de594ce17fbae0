/** Names each object by what it is, so that neither its path nor its place on the line matters. */
import { basename } from "node:path/posix";
import { sha256 } from "../../binary/digest.ts";

/** The first of `names` in sorted order. */
export function firstInOrder(names: Iterable<string>): string | undefined {
  let first: string | undefined;
  for (const name of names) if (first === undefined || name < first) first = name;
  return first;
}

/** The first of an object's strong symbols, or else the name of its source file. */
export function plainName(strongSymbols: Iterable<string>, sourceFile: () => string): string {
  return firstInOrder(strongSymbols) ?? basename(sourceFile());
}

/**
 * Sets the `name` of each source to its plain name. Where several share that, a digest of their
 * bytes tells them apart.
 */
export function nameSources<Source extends { name: string }>(
  sources: readonly Source[],
  plainNameOf: (source: Source) => string,
  bytesOf: (source: Source) => Uint8Array,
): void {
  for (const [name, group] of Map.groupBy(sources, plainNameOf)) {
    for (const source of group) {
      const content = group.length > 1 ? ` ${sha256(bytesOf(source)).slice(0, 16)}` : "";
      source.name = `{${name}${content}}`;
    }
  }
}
