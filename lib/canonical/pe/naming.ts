/** Names each piece by what it is, so that neither its path nor its place on the line matters. */
import { basename } from "node:path/posix";
import { sha256 } from "../../binary/digest.ts";
import { nameNumberer } from "../../binary/fields.ts";
import { readRuntimeFunctions, STORAGE } from "../../binary/pe/mod.ts";
import type { Image } from "./image.ts";
import { isGlobal } from "./input_object.ts";
import { asPiece, familyOf, type Piece, type Source } from "./chunk.ts";

function least(names: Iterable<string>): string | undefined {
  let first: string | undefined;
  for (const name of names) if (first === undefined || name < first) first = name;
  return first;
}

/** The first of its strong symbols in sorted order, or else its source file. */
function plainName({ object, name }: Source): string {
  const symbols = [...object.symbols.values()];
  const strong = symbols.filter((symbol) =>
    isGlobal(symbol) && object.sectionOf(symbol)?.isComdat === false && !symbol.name.startsWith(".")
  );
  const file = symbols.find(({ storageClass }) => storageClass === STORAGE.FILE);
  return least(strong.map(({ name }) => name)) ?? basename(file?.name ?? name);
}

/** Objects of one name are told apart by content. */
function nameSources(sources: readonly Source[]): void {
  for (const [name, namesakes] of Map.groupBy(sources, plainName)) {
    for (const source of namesakes) {
      const content = namesakes.length > 1
        ? ` ${sha256(source.object.file.bytes).slice(0, 16)}`
        : "";
      source.name = `{${name}${content}}`;
    }
  }
}

/** The key of a section that belongs to one object alone. */
function ownKey({ origin, name }: Piece): string {
  if (!origin) return `unread ${name}`;
  const { source, section } = origin;
  return `${source.name}:${name}${section.rank > 0 ? `#${section.rank + 1}` : ""}`;
}

/**
 * What the copies of a COMDAT section share. Where identical code was folded, any one of the
 * functions may have survived, but the map lists the names of all.
 */
function groupOf(piece: Piece, leaders: ReadonlySet<string>): string | undefined {
  const { leader } = piece.origin!.section;
  const suffix = piece.name.includes("$")
    ? piece.name.slice(piece.name.indexOf("$") + 1)
    : undefined;
  return least(piece.listed.filter((name) => leaders.has(name))) ?? leader?.name ?? suffix;
}

/** Sets the `key` of every piece, and the `group` of those that are COMDAT. No two keys are equal. */
export function namePieces(
  image: Image,
  pieces: readonly Piece[],
  sources: readonly Source[],
): void {
  nameSources(sources);
  const leaders = new Set(
    sources.flatMap(({ object }) => object.sections.flatMap(({ leader }) => leader?.name ?? [])),
  );
  const independent = pieces.filter(({ origin }) =>
    origin?.section.isComdat && !origin.section.parent
  );
  for (const piece of pieces) piece.key = ownKey(piece);
  for (const piece of independent) piece.group = groupOf(piece, leaders);
  const sharedKey = ({ group, name }: Piece) => `comdat ${group}:${familyOf(name)}`;
  const grouped = independent.filter(({ group }) => group !== undefined);
  for (const [key, namesakes] of Map.groupBy(grouped, sharedKey)) {
    // A static function may be COMDAT too, and then its name is not unique.
    for (const piece of namesakes) {
      piece.key = namesakes.length === 1 ? key : `${key} in ${piece.key}`;
    }
  }

  for (const piece of pieces) {
    const { source, section } = piece.origin ?? {};
    const parent = section?.parent && source?.placed.get(section.parent);
    if (!parent || parent.origin?.section.parent) continue;
    [piece.key, piece.group] = [`${parent.key} ${piece.name}`, parent.group];
  }
  nameUnwindData(image);
  const numbered = nameNumberer();
  for (const piece of pieces) if (piece.size > 0) piece.key = numbered(piece.key);
}

/** Unwind data is folded apart from its functions, so it is named after the first that uses it. */
function nameUnwindData(image: Image): void {
  const users = new Map<Piece, Piece>();
  for (const { begin, unwind } of readRuntimeFunctions(image)) {
    const [code, data] = [begin, unwind].map((rva) => asPiece(image.ownerAt(rva)));
    if (!code || !data?.origin?.section.isComdat || familyOf(data.name) !== ".xdata") continue;
    if (code.key <= (users.get(data) ?? code).key) users.set(data, code);
  }
  for (const [data, code] of users) {
    [data.key, data.group] = [`${code.key} unwind data`, code.group];
  }
}
