/** Names each chunk by what it is, so that neither its path nor its place on the line matters. */
import { nameNumberer } from "../../binary/fields.ts";
import { readRuntimeFunctions, STORAGE } from "../../binary/pe/mod.ts";
import { firstInOrder, nameSources, plainName } from "../core/source_names.ts";
import type { PeImage } from "./image.ts";
import { isGlobal } from "./input_object.ts";
import { asChunk, type Chunk, familyOf, type Source } from "./chunk.ts";

function plainNameOf({ object, name }: Source): string {
  const symbols = [...object.symbols.values()];
  const strong = symbols.filter((symbol) =>
    isGlobal(symbol) && object.sectionOf(symbol)?.isComdat === false && !symbol.name.startsWith(".")
  );
  const file = symbols.find(({ storageClass }) => storageClass === STORAGE.FILE);
  return plainName(strong.map(({ name }) => name), () => file?.name ?? name);
}

/** The key of a section that belongs to one object alone. */
function ownKey({ origin, name }: Chunk): string {
  if (!origin) return `unread ${name}`;
  const { source, section } = origin;
  return `${source.name}:${name}${section.rank > 0 ? `#${section.rank + 1}` : ""}`;
}

/**
 * What the copies of a COMDAT section share. Where identical code was folded, any one of the
 * functions may have survived, but the map lists the names of all.
 */
function groupOf(chunk: Chunk, leaders: ReadonlySet<string>): string | undefined {
  const { leader } = chunk.origin!.section;
  const suffix = chunk.name.includes("$")
    ? chunk.name.slice(chunk.name.indexOf("$") + 1)
    : undefined;
  return firstInOrder(chunk.listed.filter((name) => leaders.has(name))) ?? leader?.name ?? suffix;
}

/** Sets the `key` of every chunk, and the `group` of those that are COMDAT. No two keys are equal. */
export function nameChunks(
  image: PeImage,
  chunks: readonly Chunk[],
  sources: readonly Source[],
): void {
  nameSources(sources, plainNameOf, ({ object }) => object.file.bytes);
  const leaders = new Set(
    sources.flatMap(({ object }) => object.sections.flatMap(({ leader }) => leader?.name ?? [])),
  );
  const independent = chunks.filter(({ origin }) =>
    origin?.section.isComdat && !origin.section.parent
  );
  for (const chunk of chunks) chunk.key = ownKey(chunk);
  for (const chunk of independent) chunk.group = groupOf(chunk, leaders);
  const sharedKey = ({ group, name }: Chunk) => `comdat ${group}:${familyOf(name)}`;
  const grouped = independent.filter(({ group }) => group !== undefined);
  for (const [key, namesakes] of Map.groupBy(grouped, sharedKey)) {
    // A static function may be COMDAT too, and then its name is not unique.
    for (const chunk of namesakes) {
      chunk.key = namesakes.length === 1 ? key : `${key} in ${chunk.key}`;
    }
  }

  for (const chunk of chunks) {
    const { source, section } = chunk.origin ?? {};
    const parent = section?.parent && source?.placed.get(section.parent);
    if (!parent || parent.origin?.section.parent) continue;
    [chunk.key, chunk.group] = [`${parent.key} ${chunk.name}`, parent.group];
  }
  nameUnwindData(image);
  const numbered = nameNumberer();
  for (const chunk of chunks) if (chunk.size > 0) chunk.key = numbered(chunk.key);
}

/** Unwind data is folded apart from its functions, so it is named after the first that uses it. */
function nameUnwindData(image: PeImage): void {
  const users = new Map<Chunk, Chunk>();
  for (const { begin, unwind } of readRuntimeFunctions(image)) {
    const [code, data] = [begin, unwind].map((rva) => asChunk(image.ownerAt(rva)));
    if (!code || !data?.origin?.section.isComdat || familyOf(data.name) !== ".xdata") continue;
    if (code.key <= (users.get(data) ?? code).key) users.set(data, code);
  }
  for (const [data, code] of users) {
    [data.key, data.group] = [`${code.key} unwind data`, code.group];
  }
}
