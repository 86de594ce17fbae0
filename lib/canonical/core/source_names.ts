/** Names each object by what it is, so that neither its path nor its place on the line matters. */
import { basename } from "node:path/posix";
import { sha256 } from "../../binary/digest.ts";
import { STB, STT } from "../../binary/elf/mod.ts";
import { cached } from "../maps.ts";
import type { InputObject } from "../elf/inputs/input_object.ts";
import type { Source } from "../elf/inputs/placed.ts";

const LONGEST_NAME = 48;
const firstNames = new WeakMap<InputObject, string>();

/** The first of its strong symbols in sorted order, or else its source file. */
function firstName(object: InputObject): string {
  const { symbols, file } = object;
  let first: string | undefined;
  for (const index of object.globals) {
    const header = file.sections[symbols.section(index)];
    if (!header?.index || symbols.binding(index) !== STB.GLOBAL || object.groupOf(header)) continue;
    const name = object.symbolName(index);
    if (first === undefined || name < first) first = name;
  }
  for (let i = 1; first === undefined && i < symbols.count; i++) {
    if (symbols.type(i) === STT.FILE) first = basename(symbols.name(i));
  }
  if (first === undefined || first.length <= LONGEST_NAME) return first ?? "";
  return `${first.slice(0, LONGEST_NAME - 17)}~${sha256(first).slice(0, 16)}`;
}

/** Sets the `name` of each source. Namesakes are told apart by content, and twins by path. */
export function nameSources(sources: readonly Source[]): void {
  const plainName = ({ object, file, isGenerated }: Source) =>
    isGenerated ? "generated" : cached(firstNames, object, firstName) || file.name;
  for (const [name, namesakes] of Map.groupBy(sources, plainName)) {
    if (namesakes.length === 1 || namesakes[0]!.isGenerated) {
      for (const source of namesakes) source.name = `{${name}}`;
      continue;
    }
    const byContent = Map.groupBy(namesakes, ({ file }) => sha256(file.bytes).slice(0, 16));
    for (const [content, twins] of byContent) {
      twins.sort((a, b) => a.spelled < b.spelled ? -1 : Number(a.spelled > b.spelled));
      twins.forEach((twin, rank) => twin.name = `{${name} ${content}${"'".repeat(rank)}}`);
    }
  }
}
