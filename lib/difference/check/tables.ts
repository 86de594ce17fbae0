/**
 * Checks the tables that linkers make. Symbols, relocations and fields have been compared by their
 * meaning, so what is left to find is another order, an unused string or a wrong index.
 */
import { equalBytes } from "../../binary/bytes.ts";
import { ElfFile } from "../../binary/elf/mod.ts";
import { dynamicRelocations } from "../../binary/elf/model_relocations.ts";
import type { Relocation, Section } from "../../binary/model.ts";
import type { SlicedFile } from "../slice/file.ts";
import { withOffset } from "../slice/relocated.ts";
import { fileRange, type Region } from "../slice/space.ts";
import { showBytes } from "../recognize/bytes.ts";
import { type Comparison, describeAddress } from "./comparison.ts";
import { isIndexRight } from "./elf_indexes.ts";
import { addUnexplainedSection, compareSectionBytes } from "./raw.ts";
import { compareStrings } from "./strings.ts";

/** The tables of formats other than ELF that are compared in full as symbols and relocations. */
const READ_IN_FULL = /^\.reloc$|^(COFF )?(symbol|string) table$|^relocations of|rebase|bind|^name$/;
const NOT_COMPARED = "this table of addresses or indexes is not compared";
const RELOCATIONS = /^(RELA?|CREL)\b/;

function entrySize({ attributes }: Section): number {
  return Number(/entries of (\d+)/.exec(attributes)?.[1] ?? 0);
}

function sortedEntries(section: Section): string {
  const [bytes, size] = [section.data(), entrySize(section)];
  const entries: string[] = [];
  for (let at = 0; at < bytes.length; at += size) {
    entries.push(bytes.subarray(at, at + size).toHex());
  }
  return entries.sort().join();
}

function describeRelocation(file: SlicedFile, relocation: Relocation): string {
  const { type, symbol, addend } = relocation;
  const target = symbol ? withOffset(symbol, addend) : describeAddress(file, addend);
  return `${type} at ${describeAddress(file, file.addressOf(relocation))} to ${target}`;
}

/** Whether two code signatures differ only in their hashes, which are compared as fields. */
function isResigned({ before, after }: Comparison, a: Section, b: Section): boolean {
  const withoutSums = ({ binary }: SlicedFile, section: Section) => {
    const bytes = new Uint8Array(section.data());
    for (const { role, offset, size } of binary.fields()) {
      const start = offset - section.offset;
      if (role === "checksum" && start >= 0) bytes.fill(0, start, start + size);
    }
    return bytes;
  };
  return a.name === "code signature" && equalBytes(withoutSums(before, a), withoutSums(after, b));
}

class TableCheck {
  /** Whether anything has been found that can change a table. */
  readonly #hasOtherChanges: boolean;
  #names?: Set<string>;

  constructor(readonly comparison: Comparison) {
    const { moved, collector } = comparison;
    this.#hasOtherChanges = moved || collector.changes.some(({ kind }) => kind !== "build-id");
  }

  run(): void {
    for (const region of this.comparison.before.regions) {
      if (region.section.kind === "metadata" && region.partner) this.#check(region, region.partner);
    }
  }

  #check({ section: a, index: i }: Region, { section: b, index: j }: Region): void {
    if (equalBytes(a.data(), b.data()) || isResigned(this.comparison, a, b)) return;
    const { before, after, collector, reordered } = this.comparison;
    if (/^STRTAB\b/.test(a.attributes) || a.name.endsWith("string table")) {
      if (compareStrings(collector, [a, b], (text) => this.#isName(text), "string")) return;
    } else if (!reordered && this.#reportOrder(a, b)) return;
    const verdicts = [isIndexRight(before, i), isIndexRight(after, j)];
    if (!this.#hasOtherChanges || verdicts[0] !== verdicts[1]) {
      const reason = this.#hasOtherChanges
        ? "it does not fit the table that it indexes"
        : "what the table says is the same";
      const { littleEndian } = before.binary;
      compareSectionBytes(collector, a, b, { kind: "bytes", reason, littleEndian, inPlace: true });
    } else if (verdicts[0] !== false && this.#isUnderstood(a)) collector.addConsequence(a.name);
    else addUnexplainedSection(collector, a, b, NOT_COMPARED);
  }

  #isUnderstood({ name, attributes }: Section): boolean {
    const { before, reordered } = this.comparison;
    if (before.binary.format !== "elf") return !reordered || READ_IN_FULL.test(name);
    return before.isObject || !RELOCATIONS.test(attributes) || attributes.includes("ALLOC");
  }

  /** Whether a string is the name of a symbol or section, or the value of a field, in either file. */
  #isName(text: string): boolean {
    const { before, after } = this.comparison;
    this.#names ??= new Set([before, after].flatMap(({ binary }) => [
      ...binary.sections.map(({ name }) => name),
      ...binary.symbols().map(({ name }) => name),
      ...binary.fields().flatMap(({ name, value }) => [value, ...name.split(" ")]),
    ]));
    // Mach-O's debug stabs and COFF's section symbols are in no list of the model.
    return this.#names.has(text) || (before.binary.format !== "elf" && this.#hasOtherChanges);
  }

  /** Reports a table that holds the same entries in another order. */
  #reportOrder(a: Section, b: Section): boolean {
    const size = entrySize(a);
    if (size === 0 || a.size !== b.size || !/^(RELA?|DYNAMIC)\b/.test(a.attributes)) return false;
    const [x, y] = [a.data(), b.data()];
    const lists = RELOCATIONS.test(a.attributes) ? this.#relocationsOf(a, b) : undefined;
    let index = lists ? this.#firstDisplaced(...lists) : -1;
    if (index < 0 && sortedEntries(a) !== sortedEntries(b)) return false;
    if (index < 0) index = Math.floor(x.findIndex((byte, i) => byte !== y[i]) / size);
    const range = { offset: index * size, size };
    const { before, after, collector } = this.comparison;
    collector.add({
      kind: "entry-order",
      cause: a.name,
      summary: `${a.name} holds the same ${Math.floor(x.length / size)} entries in another order`,
      section: a.name,
      offset: range.offset,
      before: lists ? describeRelocation(before, lists[0][index]!) : showBytes(x, range),
      after: lists ? describeRelocation(after, lists[1][index]!) : showBytes(y, range),
      ranges: { before: fileRange(a, range.offset, size), after: fileRange(b, range.offset, size) },
    });
    return true;
  }

  /** The relocations of two tables of an image. */
  #relocationsOf(a: Section, b: Section): [Relocation[], Relocation[]] | undefined {
    const { before, after } = this.comparison;
    if (before.isObject || !a.attributes.includes("ALLOC")) return undefined;
    const of = ({ binary }: SlicedFile, section: Section) =>
      dynamicRelocations(new ElfFile(binary.bytes), binary.sections.indexOf(section));
    const lists: [Relocation[], Relocation[]] = [of(before, a), of(after, b)];
    return lists.every(({ length }) => length === a.size / entrySize(a)) ? lists : undefined;
  }

  /** The first index at which two lists hold the same relocations in another order; else -1. */
  #firstDisplaced(left: Relocation[], right: Relocation[]): number {
    const { before, after, collector } = this.comparison;
    if (collector.has("content", "reference", "symbol")) return -1;
    const ranks = (file: SlicedFile, list: Relocation[]) =>
      list.keys().toArray().sort((i, j) => file.addressOf(list[i]!) - file.addressOf(list[j]!));
    const [x, y] = [ranks(before, left), ranks(after, right)];
    return x.reduce(
      (first, index, rank) => index !== y[rank] && (first < 0 || index < first) ? index : first,
      -1,
    );
  }
}

/** Accounts for every table that differs. */
export function checkTables(comparison: Comparison): void {
  new TableCheck(comparison).run();
}
