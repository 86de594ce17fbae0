/** The symbols of an ELF file in the neutral model. */
import { asciiText, type ByteView } from "../bytes.ts";
import type { BinarySymbol } from "../model.ts";
import { Budget, StringTable } from "../read.ts";
import { constantName, EM, ET, PT, SHN, SHT, STB, STT } from "./constants.ts";
import type { ElfFile } from "./file.ts";
import { SymbolTable } from "./symbols.ts";
import { readVersions } from "./versions.ts";

const VISIBILITIES = ["", " internal", " hidden", " protected"];
const HIDDEN_VERSION = 0x8000;
const TYPE_NAMES = Array.from({ length: 16 }, (_, type) => constantName(STT, type));
const KINDS: Record<number, BinarySymbol["kind"]> = {
  [STT.FUNC]: "function",
  [STT.GNU_IFUNC]: "function",
  [STT.OBJECT]: "data",
  [STT.COMMON]: "data",
  [STT.TLS]: "data",
  [STT.FILE]: "file",
};

/** Where a symbol is. For one that is in no section, the offset is its value. */
export function placeOf(table: SymbolTable, index: number): { section: number; offset: number } {
  const { file } = table;
  const section = table.section(index);
  const type = table.type(index);
  let offset = table.value(index);
  if (section <= 0 || section >= file.sections.length) return { section: -1, offset };
  if (file.machine === EM.ARM && KINDS[type] === "function") offset -= offset % 2;
  if (file.type === ET.REL) return { section, offset };
  if (type === STT.TLS) offset += file.segments.find(({ type }) => type === PT.TLS)?.address ?? 0;
  return { section, offset: offset - file.section(section).address };
}

/** The number of each symbol's version, and what that adds to its attributes. */
interface Versioning {
  version(index: number): number;
  suffix(version: number): string;
}

const UNVERSIONED: Versioning = { version: () => 0, suffix: () => "" };

function dynamicVersioning(file: ElfFile): Versioning {
  const suffixes = new Map<number, string>();
  for (const type of [SHT.GNU_VERDEF, SHT.GNU_VERNEED]) {
    const section = file.sectionOfType(type);
    for (const { index, name, library } of section ? readVersions(file, section).versions : []) {
      if (index > 1) suffixes.set(index, `${library ? "@" : "@@"}${name}`);
    }
  }
  const header = file.sectionOfType(SHT.GNU_VERSYM);
  const view = header && file.contents(header);
  return {
    version: (index) => view?.u16(2 * index) ?? 0,
    suffix(version) {
      const number = version & ~HIDDEN_VERSION;
      const name = suffixes.get(number) ?? (number > 1 ? `@${number}` : "");
      return ` dynamic${version & HIDDEN_VERSION ? name.replace("@@", "@") : name}`;
    },
  };
}

function attributesOf(table: SymbolTable, index: number): string {
  const section = table.section(index);
  const other = table.other(index);
  let text = TYPE_NAMES[table.type(index)]! + VISIBILITIES[other & 3];
  if (other > 3) text += ` other=${other}`;
  if (table.binding(index) > STB.WEAK) text += ` ${constantName(STB, table.binding(index))}`;
  return section <= 0 ? `${text} ${constantName(SHN, section)}` : text;
}

/** Reads names by offset. For a table that is read once, this is faster than `StringTable`'s cache. */
export function nameReader({ bytes, label }: ByteView): (offset: number) => string {
  const table = new StringTable(bytes, label);
  const text = asciiText(bytes);
  if (text === undefined) return (offset) => table.at(offset);
  const budget = new Budget(bytes.length, label);
  return (offset) => {
    const end = text.indexOf("\0", offset);
    if (end < 0) return table.at(offset);
    budget.spend(end - offset);
    return text.slice(offset, end);
  };
}

function readTable(table: SymbolTable, { version, suffix }: Versioning): BinarySymbol[] {
  const nameAt = nameReader(table.strings);
  const symbols: BinarySymbol[] = [];
  // Symbols with equal attributes share one string, which makes comparing them fast.
  const attributesByKey = new Map<number, string>();
  let source: string | undefined;
  for (let index = 1; index < table.count; index++) {
    const type = table.type(index);
    if (type === STT.SECTION) continue;
    const binding = table.binding(index);
    const name = nameAt(table.nameOffset(index));
    if (type === STT.FILE) source = name || undefined;
    const { section, offset } = placeOf(table, index);
    const key = type | binding << 4 | table.other(index) << 8 | version(index) << 16;
    let attributes = section < 0 ? undefined : attributesByKey.get(key);
    if (attributes === undefined) {
      attributes = attributesOf(table, index) + suffix(version(index));
      if (section >= 0) attributesByKey.set(key, attributes);
    }
    symbols.push({
      name,
      section,
      offset,
      size: table.size(index),
      kind: KINDS[type] ?? "other",
      binding: binding === STB.LOCAL ? "local" : binding === STB.WEAK ? "weak" : "global",
      // A hidden symbol that the linker made local may be listed after an unrelated FILE symbol.
      file: binding === STB.LOCAL && type !== STT.FILE && (table.other(index) & 3) === 0
        ? source
        : undefined,
      attributes,
    });
  }
  return symbols;
}

/**
 * `.symtab` and then `.dynsym`, without section symbols. The attributes of a dynamic symbol end
 * in `dynamic` and its version. One that both tables list alike is given once, as the dynamic one.
 */
export function modelSymbols(file: ElfFile): BinarySymbol[] {
  const [full, dynamic] = [SymbolTable.of(file), SymbolTable.of(file, SHT.DYNSYM)];
  const symbols = full ? readTable(full, UNVERSIONED) : [];
  if (!dynamic) return symbols;
  const exported = readTable(dynamic, dynamicVersioning(file));
  const byName = new Map<string, BinarySymbol>();
  for (const symbol of exported) byName.set(symbol.name, symbol);
  const isRepeated = ({ name, section, offset, size, binding, attributes }: BinarySymbol) => {
    const other = binding === "local" ? undefined : byName.get(name);
    return other?.section === section && other.offset === offset && other.size === size &&
      other.binding === binding && other.attributes!.startsWith(attributes!) &&
      other.attributes!.startsWith(" dynamic", attributes!.length);
  };
  return [...symbols.filter((symbol) => !isRepeated(symbol)), ...exported];
}
