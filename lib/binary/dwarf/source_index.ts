/**
 * Finds the source line for a place in a file. Only the first entry of each unit is read to find
 * the unit that covers an address; its line table and functions are read when first needed.
 */
import { unlessDamaged } from "../bytes.ts";
import type { Binary } from "../model.ts";
import { lazy } from "../read.ts";
import { type AddressRange, rangesOf } from "./address_list.ts";
import { type LineRow, LineTable } from "./lines.ts";
import { DW_AT, DW_TAG } from "./names.ts";
import { DebugSections } from "./sections.ts";
import { attributeOf, type Entry, readUnits, type Unit } from "./unit.ts";

/** A line of a source file. The path is relative if it lies below the compilation directory. */
export interface SourceLine {
  file: string;
  line: number;
}

/** What debug information says of one function. */
export interface FunctionSource {
  declaration: SourceLine;
  /** The compiler's name and version. gcc adds its options. */
  producer?: string;
  /** Whether other functions were inlined into it. */
  hasInlined: boolean;
  /** The lines that it has code for, and that of its entry, as in `clamp.h:7`, without folders. */
  lines(): { first?: string; all: Set<string> };
}

interface IndexedFunction {
  entry: Entry;
  ranges: AddressRange[];
  hasInlined: boolean;
}

/** How many `DW_AT_specification` and `DW_AT_abstract_origin` links are followed. */
const MOST_LINKS = 8;

interface IndexedUnit {
  unit: Unit;
  ranges: AddressRange[];
  table?: LineTable;
  rows?: LineRow[];
  functions?: IndexedFunction[];
}

function covers(ranges: AddressRange[], address: number): boolean {
  return ranges.some(({ start, end }) => start <= address && address < end);
}

function functionsOf(unit: Unit): IndexedFunction[] {
  const functions: IndexedFunction[] = [];
  for (const entry of unit.entries()) {
    const ranges = entry.tag === DW_TAG.subprogram ? rangesOf(unit, entry) : [];
    if (ranges.length > 0) functions.push({ entry, ranges, hasInlined: false });
    if (entry.tag === DW_TAG.inlined_subroutine && functions.length > 0) {
      functions.at(-1)!.hasInlined = true;
    }
  }
  return functions;
}

function linesOf(
  indexed: IndexedUnit,
  ranges: AddressRange[],
  entry: number,
): ReturnType<FunctionSource["lines"]> {
  const rows = (indexed.rows ??= unlessDamaged(() => indexed.table?.rows()) ?? [])
    .filter(({ last, line, address }) => !last && line > 0 && covers(ranges, address));
  const name = ({ file, line }: LineRow) =>
    `${unlessDamaged(() => indexed.table?.path(file))?.replace(/.*[/\\]/, "")}:${line}`;
  const first = rows.find(({ address }) => address === entry);
  return { first: first && name(first), all: new Set(rows.map(name)) };
}

/** Looks up source lines in an image or a relocatable object. No look-up throws on a bad file. */
export class SourceIndex {
  readonly #sections: DebugSections;
  #units?: IndexedUnit[];

  constructor(binary: Binary) {
    this.#sections = new DebugSections(binary);
  }

  /** Whether the file has no unit that can be read. */
  get isEmpty(): boolean {
    return this.#indexedUnits().length === 0;
  }

  /** The line that the code at `offset` of the section with index `section` comes from. */
  lineAt(section: number, offset: number): SourceLine | undefined {
    return this.#search(section, offset, (indexed, address) => {
      const rows = indexed.rows ??= indexed.table?.rows() ?? [];
      const row = rows.findLast((row, index) =>
        !row.last && row.address <= address && address < (rows[index + 1]?.address ?? 0)
      );
      const file = row?.line ? indexed.table?.path(row.file) : undefined;
      return file ? { file, line: row!.line } : undefined;
    });
  }

  /** Where the function that holds the code at `offset` of `section` is defined. */
  declarationAt(section: number, offset: number): SourceLine | undefined {
    return this.functionAt(section, offset)?.declaration;
  }

  /** The function that holds the code at `offset` of `section`. */
  functionAt(section: number, offset: number): FunctionSource | undefined {
    return this.#search(section, offset, (indexed, address) => {
      const { unit } = indexed;
      indexed.functions ??= functionsOf(unit);
      const found = indexed.functions.findLast(({ ranges }) => covers(ranges, address));
      const declaration = found && this.#declaration(indexed, found.entry);
      return declaration && {
        declaration,
        producer: unit.text(attributeOf(unit.root, DW_AT.producer)),
        hasInlined: found.hasInlined,
        lines: lazy(() => linesOf(indexed, found.ranges, address)),
      };
    });
  }

  #indexedUnits(): IndexedUnit[] {
    return this.#units ??= (unlessDamaged(() => readUnits(this.#sections)) ?? []).map((unit) => {
      return { unit, ranges: unlessDamaged(() => rangesOf(unit, unit.root)) ?? [] };
    });
  }

  #search<T>(
    section: number,
    offset: number,
    look: (indexed: IndexedUnit, address: number) => T | undefined,
  ): T | undefined {
    const address = this.#sections.addressOf(section, offset);
    for (const indexed of this.#indexedUnits()) {
      if (!covers(indexed.ranges, address)) continue;
      const found = unlessDamaged(() => {
        indexed.table ??= LineTable.of(indexed.unit);
        return look(indexed, address);
      });
      if (found) return found;
    }
    return undefined;
  }

  /** Where an entry is declared. What it lacks comes from the entry that it refers to. */
  #declaration(indexed: IndexedUnit, entry: Entry): SourceLine | undefined {
    let file: string | undefined;
    let line: number | undefined;
    for (let links = 0; links < MOST_LINKS; links++) {
      const index = attributeOf(entry, DW_AT.decl_file)?.value;
      if (index !== undefined) file ??= (indexed.table ??= LineTable.of(indexed.unit))?.path(index);
      line ??= attributeOf(entry, DW_AT.decl_line)?.value;
      if (file !== undefined && line !== undefined) return { file, line };
      const link = attributeOf(entry, DW_AT.specification) ??
        attributeOf(entry, DW_AT.abstract_origin);
      if (link?.class !== "reference" && link?.class !== "unit-reference") return undefined;
      const offset = link.value + (link.class === "reference" ? 0 : indexed.unit.offset);
      const { section } = indexed.unit;
      const owner = this.#units!.find(({ unit }) =>
        unit.section === section && unit.offset <= offset && offset < unit.end
      );
      if (!owner) return undefined;
      indexed = owner;
      entry = owner.unit.entryAt(offset);
    }
    return undefined;
  }
}

/** As in `main.c:12`. */
export function formatSourceLine(source: SourceLine | undefined): string | undefined {
  return source && `${source.file}:${source.line}`;
}
