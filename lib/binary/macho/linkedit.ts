/** The tables that load commands point to, outside all sections. */
import type { Range } from "../model.ts";
import { DATA_COMMANDS } from "./constants.ts";
import type { LoadCommand, MachOFile } from "./file.ts";

export interface Table extends Range {
  name: string;
}

/** A table's name, where the command holds its offset and count, and the size of an entry. */
type Pointer = readonly [name: string, at: number, entrySize: number];

function pointersOf({ name }: LoadCommand, wordSize: number): Pointer[] {
  if (name === "LC_SYMTAB") return [["symbol table", 8, 8 + wordSize], ["string table", 16, 1]];
  if (name === "LC_DYSYMTAB") {
    return [
      ["indirect symbols", 56, 4],
      ["external relocations", 64, 8],
      ["local relocations", 72, 8],
    ];
  }
  if (name.startsWith("LC_DYLD_INFO")) {
    return ["rebase info", "bind info", "weak bind info", "lazy bind info", "export trie"]
      .map((table, i) => [table, 8 + 8 * i, 1]);
  }
  return name in DATA_COMMANDS ? [[DATA_COMMANDS[name]!, 8, 1]] : [];
}

/** The tables that are not empty. */
export function readTables(file: MachOFile): Table[] {
  const relocations = file.sections.map(({ name, relocations }) => (
    { name: `relocations of ${name}`, ...relocations }
  ));
  const tables = file.commands.flatMap((command) => {
    const body = file.body(command);
    return pointersOf(command, file.wordSize).map(([name, at, entrySize]) => (
      { name, offset: body.u32(at), size: body.u32(at + 4) * entrySize }
    ));
  });
  return [...relocations, ...tables].filter(({ size }) => size > 0);
}

/** The table of this name; an empty one if there is none. */
export function findTable(file: MachOFile, name: string): Range {
  return readTables(file).find((table) => table.name === name) ?? { offset: 0, size: 0 };
}
