/** The standard sections that say where functions and data are, and what they are called. */
import { type Cursor, FormatError, hex } from "../bytes.ts";
import type { Range } from "../model.ts";
import { readName, readVector, subsections, type WasmModule } from "./module.ts";

/** What an import or export is. */
const KINDS = ["function", "table", "memory", "global", "tag"];

/** Subsections of the `name` section. */
export const NAMES = { FUNCTIONS: 1, DATA_SEGMENTS: 9 } as const;

/** The imports in order. Those of one kind take the first indexes of that kind. */
export function readImports(module: WasmModule): { name: string; kind?: string }[] {
  return module.items("IMPORT", (cursor) => {
    readName(cursor);
    const [name, kind] = [readName(cursor), KINDS[cursor.u8()]];
    if (kind === "table" || kind === "global") skipValueType(cursor);
    if (kind === "table" || kind === "memory") skipLimits(cursor);
    else cursor.uleb();
    if (kind === "tag") cursor.uleb();
    return { name, kind };
  });
}

/** Two of the reference types are followed by the type that they refer to. */
function skipValueType(cursor: Cursor): void {
  if ([0x63, 0x64].includes(cursor.u8())) cursor.sleb();
}

/** Flags, a minimum, and by the flags a maximum and a page size. */
function skipLimits(cursor: Cursor): void {
  const flags = cursor.u8();
  cursor.uleb();
  if (flags & 1) cursor.uleb();
  if (flags & 8) cursor.uleb();
}

/** The name under which each function is first exported, by function index. */
export function readExportedFunctions(module: WasmModule): Map<number, string> {
  const exports = module.items(
    "EXPORT",
    (cursor) => ({ name: readName(cursor), kind: KINDS[cursor.u8()], index: cursor.uleb() }),
  );
  const functions = exports.filter(({ kind }) => kind === "function");
  return new Map(functions.reverse().map(({ index, name }) => [index, name]));
}

/** Where each body is in the `CODE` section, with the size in front of it. */
export function readBodies(module: WasmModule): Range[] {
  return module.items("CODE", (cursor) => {
    const offset = cursor.offset;
    cursor.skip(cursor.uleb());
    return { offset, size: cursor.offset - offset };
  });
}

/** Where the bytes of each segment are in the `DATA` section. */
export function readSegments(module: WasmModule): Range[] {
  return module.items("DATA", (cursor) => {
    const flags = cursor.uleb();
    if (flags & 2) cursor.uleb();
    if (!(flags & 1)) skipConstantExpression(cursor);
    const size = cursor.uleb();
    return { offset: cursor.skip(size), size };
  });
}

const END = 0x0b;
/** `global.get`, `i32.const` and `i64.const`. */
const WITH_OPERAND = [0x23, 0x41, 0x42];
/** Adding, subtracting and multiplying. */
const ARITHMETIC = [0x6a, 0x6b, 0x6c, 0x7c, 0x7d, 0x7e];

function skipConstantExpression(cursor: Cursor): void {
  for (let opcode = cursor.u8(); opcode !== END; opcode = cursor.u8()) {
    if (WITH_OPERAND.includes(opcode)) cursor.sleb();
    else if (!ARITHMETIC.includes(opcode)) {
      throw new FormatError(`Cannot read the address of a data segment: opcode ${hex(opcode)}`);
    }
  }
}

/** One map of the `name` section, from index to name. */
export function readNames(module: WasmModule, subsection: number): Map<number, string> {
  const section = module.sections[module.indexOf("name")];
  for (const [id, cursor] of section ? subsections(module.payload(section)) : []) {
    if (id === subsection) {
      return new Map(readVector(cursor, () => [cursor.uleb(), readName(cursor)]));
    }
  }
  return new Map();
}
