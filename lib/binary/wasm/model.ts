/** A WebAssembly module in the neutral model. */
import { nameNumberer, opaqueField, recordFields } from "../fields.ts";
import type { Binary, BinarySymbol, Field, Section } from "../model.ts";
import { emptyModel, lazy, plainSection } from "../read.ts";
import { type LinkingSymbol, readLinkingSymbols, readWasmRelocations } from "./linking.ts";
import { readName, readVector, WasmModule, type WasmSection } from "./module.ts";
import {
  NAMES,
  readBodies,
  readExportedFunctions,
  readImports,
  readNames,
  readSegments,
} from "./tables.ts";

/** Each function body is a symbol in the `CODE` section, and each data segment one in `DATA`. */
export function wasmModel(bytes: Uint8Array): Binary {
  const module = new WasmModule(bytes);
  return {
    ...emptyModel("wasm", bytes),
    architecture: "wasm",
    linkage: module.indexOf("linking") >= 0 ? "object" : "fixed",
    sections: module.sections.map((section) => ({
      ...plainSection(bytes, section.name, section),
      kind: kindOf(section),
      attributes: section.custom ? "custom" : "",
    })),
    symbols: lazy(() => {
      const linking = readLinkingSymbols(module).filter(({ defined }) => defined);
      return [...functionSymbols(module, linking), ...dataSymbols(module, linking)];
    }),
    relocations: lazy(() => readWasmRelocations(module)),
    fields: lazy(() => wasmFields(module)),
  };
}

/** Only what repeats the symbols and relocations is `metadata`; the rest has meaning of its own. */
function kindOf({ name, custom }: WasmSection): Section["kind"] {
  if (!custom) return name === "CODE" ? "code" : "data";
  if (name.startsWith(".debug_")) return "debug";
  return ["name", "linking"].includes(name) || name.startsWith("reloc.") ? "metadata" : "data";
}

/** A function is named by the symbol table, else the `name` section, an export, or its index. */
function functionSymbols(module: WasmModule, linking: LinkingSymbol[]): BinarySymbol[] {
  const first = readImports(module).filter(({ kind }) => kind === "function").length;
  const symbols = Map.groupBy(linking.filter(({ kind }) => kind === "function"), (s) => s.index);
  const [names, exported] = [readNames(module, NAMES.FUNCTIONS), readExportedFunctions(module)];
  const section = module.indexOf("CODE");
  return readBodies(module).flatMap((body, i) => {
    const index = first + i;
    const name = names.get(index) ?? exported.get(index) ?? `function ${index}`;
    const fallback = { name, binding: exported.has(index) ? "global" : "local" } as const;
    return (symbols.get(index) ?? [fallback]).map(({ name, binding }): BinarySymbol => (
      { name, section, ...body, kind: "function", binding }
    ));
  });
}

function dataSymbols(module: WasmModule, linking: LinkingSymbol[]): BinarySymbol[] {
  const segments = readSegments(module);
  const section = module.indexOf("DATA");
  const symbols = linking.flatMap(
    ({ name, kind, binding, index, offset, size }): BinarySymbol[] => {
      const segment = segments[index];
      if (kind !== "data" || !segment || offset + size > segment.size) return [];
      return [{ name, section, offset: segment.offset + offset, size, kind, binding }];
    },
  );
  if (symbols.length > 0) return symbols;
  const names = readNames(module, NAMES.DATA_SEGMENTS);
  return segments.map((segment, i) => (
    {
      name: names.get(i) ?? `data segment ${i}`,
      section,
      ...segment,
      kind: "data",
      binding: "local",
    }
  ));
}

function wasmFields(module: WasmModule): Field[] {
  const { view } = module;
  const numbered = nameNumberer();
  return [
    ...recordFields(view, 0, "module header", [["magic", 4], ["version", 4]]),
    ...module.sections.flatMap((section) => {
      const name = numbered(section.name);
      const header = { offset: section.headerOffset, size: section.offset - section.headerOffset };
      return [
        opaqueField(view, `section ${name} header`, header, "layout"),
        ...(section.custom ? customFields(module, section, name) : []),
      ];
    }),
  ];
}

/** The custom sections that the tool conventions define as one value. */
function customFields(module: WasmModule, section: WasmSection, name: string): Field[] {
  const cursor = module.payload(section);
  const field = (value: string, role: Field["role"]): Field[] => [
    { name, offset: section.offset, size: section.size, value, role },
  ];
  switch (section.name) {
    case "build_id":
      return [opaqueField(module.view, name, section, "checksum")];
    case "sourceMappingURL":
    case "external_debug_info":
      return field(readName(cursor), "path");
    case "producers": {
      const readTools = () => readVector(cursor, () => `${readName(cursor)} ${readName(cursor)}`);
      const groups = readVector(cursor, () => `${readName(cursor)}: ${readTools().join(", ")}`);
      return field(groups.join("; "), "other");
    }
    default:
      return [];
  }
}
