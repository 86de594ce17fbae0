/** The symbol table and relocations of an object, from its `linking` and `reloc.*` sections. */
import { type Cursor, FormatError } from "../bytes.ts";
import type { BinarySymbol, Relocation } from "../model.ts";
import { readName, readVector, subsections, type WasmModule } from "./module.ts";
import { readImports } from "./tables.ts";

const SYMBOL_TABLE = 8;
const FLAG = { WEAK: 0x1, LOCAL: 0x2, UNDEFINED: 0x10, EXPLICIT_NAME: 0x40 } as const;
const SYMBOL_KINDS = ["function", "data", "global", "section", "tag", "table"] as const;

export interface LinkingSymbol {
  name: string;
  kind: string;
  binding: BinarySymbol["binding"];
  defined: boolean;
  /** Of the function, global, section or data segment. */
  index: number;
  /** For data, its place in the segment. */
  offset: number;
  size: number;
}

/** The symbols in the order in which relocations number them; none if this is no object. */
export function readLinkingSymbols(module: WasmModule): LinkingSymbol[] {
  const section = module.sections[module.indexOf("linking")];
  if (!section) return [];
  const payload = module.payload(section);
  payload.uleb();
  const imports = Map.groupBy(readImports(module), ({ kind }) => kind);

  const readSymbol = (cursor: Cursor): LinkingSymbol => {
    const [kind, flags] = [SYMBOL_KINDS[cursor.u8()] ?? "unknown", cursor.uleb()];
    const defined = !(flags & FLAG.UNDEFINED);
    const binding = flags & FLAG.LOCAL ? "local" : flags & FLAG.WEAK ? "weak" : "global";
    const symbol = { kind, binding, defined, index: 0, offset: 0, size: 0 } as const;
    if (kind === "data") {
      const name = readName(cursor);
      if (!defined) return { ...symbol, name };
      return { ...symbol, name, index: cursor.uleb(), offset: cursor.uleb(), size: cursor.uleb() };
    }
    const index = cursor.uleb();
    if (kind === "section") return { ...symbol, index, name: module.sections[index]?.name ?? "" };
    if (defined || flags & FLAG.EXPLICIT_NAME) return { ...symbol, index, name: readName(cursor) };
    return { ...symbol, index, name: imports.get(kind)?.[index]?.name ?? "" };
  };

  for (const [id, cursor] of subsections(payload)) {
    if (id === SYMBOL_TABLE) return readVector(cursor, () => readSymbol(cursor));
  }
  return [];
}

/** By number. The name says how wide the field is, and whether the record has an addend. */
const RELOCATION_TYPES = [
  "FUNCTION_INDEX_LEB TABLE_INDEX_SLEB TABLE_INDEX_I32 MEMORY_ADDR_LEB MEMORY_ADDR_SLEB",
  "MEMORY_ADDR_I32 TYPE_INDEX_LEB GLOBAL_INDEX_LEB FUNCTION_OFFSET_I32 SECTION_OFFSET_I32",
  "TAG_INDEX_LEB MEMORY_ADDR_REL_SLEB TABLE_INDEX_REL_SLEB GLOBAL_INDEX_I32 MEMORY_ADDR_LEB64",
  "MEMORY_ADDR_SLEB64 MEMORY_ADDR_I64 MEMORY_ADDR_REL_SLEB64 TABLE_INDEX_SLEB64 TABLE_INDEX_I64",
  "TABLE_NUMBER_LEB MEMORY_ADDR_TLS_SLEB FUNCTION_OFFSET_I64 MEMORY_ADDR_LOCREL_I32",
  "TABLE_INDEX_REL_SLEB64 MEMORY_ADDR_TLS_SLEB64 FUNCTION_INDEX_I32",
].flatMap((names) => names.split(" "));

/** A relocated LEB128 number is padded to its greatest length. */
function fieldSize(type: string): number {
  if (type.includes("LEB")) return type.endsWith("64") ? 10 : 5;
  return type.endsWith("64") ? 8 : 4;
}

/** The relocations of an object, or of a module that was linked with `--emit-relocs`. */
export function readWasmRelocations(module: WasmModule): Relocation[] {
  const symbols = readLinkingSymbols(module);
  return module.sections.filter(({ name }) => name.startsWith("reloc.")).flatMap((table) => {
    const cursor = module.payload(table);
    const section = cursor.uleb();
    if (section >= module.sections.length) {
      throw new FormatError(`Cannot read ${table.name}: there is no section ${section}`);
    }
    return readVector(cursor, () => {
      const number = cursor.u8();
      const type = RELOCATION_TYPES[number] ?? String(number);
      const [offset, index] = [cursor.uleb(), cursor.uleb()];
      const addend = /^MEMORY_ADDR|_OFFSET_/.test(type) ? cursor.sleb() : 0;
      const symbol = type === "TYPE_INDEX_LEB" ? `type ${index}` : symbols[index]?.name;
      return { section, offset, size: fieldSize(type), type: `R_WASM_${type}`, symbol, addend };
    });
  });
}
