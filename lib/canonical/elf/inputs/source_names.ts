/** The names of ELF objects in the canonical form. */
import { sha256 } from "../../../binary/digest.ts";
import { STB, STT } from "../../../binary/elf/mod.ts";
import { nameSources, plainName } from "../../core/source_names.ts";
import { cached } from "../../maps.ts";
import type { InputObject } from "./input_object.ts";
import type { Source } from "./placed.ts";

const LONGEST_NAME = 48;
const plainNames = new WeakMap<InputObject, string>();

function plainNameOf(object: InputObject): string {
  const { symbols, file } = object;
  const strong = object.globals.filter((index) => {
    if (symbols.binding(index) !== STB.GLOBAL) return false;
    const header = file.findSection(symbols.section(index));
    return header?.index && !object.groupOf(header);
  });
  const name = plainName(strong.map((index) => object.symbolName(index)), () => {
    for (let i = 1; i < symbols.count; i++) {
      if (symbols.type(i) === STT.FILE) return symbols.name(i);
    }
    return "";
  });
  if (name.length <= LONGEST_NAME) return name;
  return `${name.slice(0, LONGEST_NAME - 17)}~${sha256(name).slice(0, 16)}`;
}

/** Sets the `name` of each source. Objects with equal bytes are told apart by apostrophes, in path order. */
export function nameObjects(sources: readonly Source[]): void {
  const compiled = sources.filter(({ isGenerated }) => !isGenerated);
  nameSources(
    compiled,
    ({ object, file }) => cached(plainNames, object, plainNameOf) || file.name,
    ({ file }) => file.bytes,
  );
  for (const [name, equals] of Map.groupBy(compiled, (source) => source.name)) {
    equals.sort((a, b) => a.spelled < b.spelled ? -1 : Number(a.spelled > b.spelled));
    equals.forEach((source, rank) => source.name = `${name.slice(0, -1)}${"'".repeat(rank)}}`);
  }
  for (const source of sources) if (source.isGenerated) source.name = "{generated}";
}
