/** Walks two DWARF units in step, and names what differs by its attribute. */
import { equalBytes, hex } from "../../binary/bytes.ts";
import {
  type Attribute,
  attributeName,
  attributeOf,
  DW_AT,
  type Entry,
  type LinePath,
  LineTable,
  type StringPlace,
  type Unit,
} from "../../binary/dwarf/mod.ts";
import type { Site } from "../../explain/finding.ts";
import { addCause } from "../check/causes.ts";
import type { Comparison } from "../check/comparison.ts";
import { fileRange } from "../slice/space.ts";
import { pairGroups } from "../match/groups.ts";
import { showBytes } from "../recognize/bytes.ts";
import { type Cause, explainText } from "../recognize/text.ts";
import type { DebugAddresses } from "./addresses.ts";
import { listKeyOf, type ListStarts } from "./lists.ts";

/** What the walks over all units of two files share. */
export interface DebugComparison {
  comparison: Comparison;
  addresses: DebugAddresses;
  lists: ListStarts;
  /** The strings that have been compared where they are used. */
  seen: Set<string>;
  /** The names of the symbols that were renamed in the second file. */
  renamed: ReadonlySet<string | undefined>;
  /** Whether the code or data of the program has changed. */
  programChanged: boolean;
}

const MOST_IN_UNIT = 20;

export class UnitWalk {
  /** Differences that follow from a change of the unit's code, if there is one. */
  readonly #details: Site[] = [];
  #touchesChange = false;
  #hasCause = false;

  constructor(readonly shared: DebugComparison, readonly a: Unit, readonly b: Unit) {}

  run(): void {
    const { a, b, shared: { comparison, programChanged } } = this;
    this.#compareRoots();
    const [left, right] = [a.entries().drop(1), b.entries().drop(1)];
    let inStep = true;
    for (const x of left) {
      const y: Entry | undefined = inStep ? right.next().value : undefined;
      this.#touchesChange ||= programChanged && this.#isChanged(x);
      if (!inStep) continue;
      inStep = y !== undefined && x.tag === y.tag && x.attributes.length === y.attributes.length &&
        x.attributes.every(({ name }, i) => name === y.attributes[i]!.name);
      if (inStep) x.attributes.forEach((value, i) => this.#compareValues(value, y!.attributes[i]!));
      else this.#noteEntries(x, y);
    }
    const extra = inStep ? right.next().value : undefined;
    if (extra) this.#noteEntries(undefined, extra);
    this.#compareLines();
    if (a.signature !== b.signature && !this.#hasCause) {
      this.#note("DWARF unit id", a.signature, b.signature);
    }
    if (this.#details.length === 0) return;
    if (this.#touchesChange || (programChanged && comparison.before.isObject)) {
      return comparison.collector.addConsequence("debug information");
    }
    for (const site of this.#details) {
      const summary = `the debug information of ${this.#name} differs in ${site.field}`;
      comparison.collector.add({
        ...site,
        kind: "debug-info",
        cause: this.#name,
        summary,
        resizes: true,
      });
    }
  }

  get #name(): string {
    return this.a.text(attributeOf(this.a.root, DW_AT.name)) ?? `the unit at ${hex(this.a.offset)}`;
  }

  /** Whether an entry describes a function or variable that has changed. */
  #isChanged({ attributes }: Entry): boolean {
    const { a, shared: { addresses } } = this;
    return attributes.some((value) => {
      if (value.class !== "block") return addresses.isChanged(a.address(value) ?? NaN);
      // A variable's location is one opcode, then its address or the index of that.
      const size = value.end - value.value - 1;
      if (size === a.addressSize) return addresses.isChanged(a.view.uint(value.value + 1, size));
      const isIndexed = size === 1 && a.view.u8(value.value) === 0xa1;
      return isIndexed &&
        addresses.isChanged(
          a.address({ class: "address-index", value: a.view.u8(value.value + 1) })!,
        );
    });
  }

  /** Notes that `field` has two values. Without a `place`, it is in the unit itself. */
  #note(field: string, before: string, after: string, place: Site = {}): void {
    const site = { section: this.a.view.label, ...place, field, before, after, input: this.#name };
    if (this.#details.length < MOST_IN_UNIT) this.#details.push(site);
  }

  #unmatched(section: string, bytes: number, ranges: Site["ranges"]): void {
    this.shared.comparison.collector.addUnexplained({ section, bytes, reason: UNMATCHED, ranges });
  }

  #rangeOf(unit: Unit, offset: number, size: number, section: number = unit.section) {
    return fileRange(unit.sections.binary.sections[section]!, offset, size);
  }

  #noteEntries(x: Entry | undefined, y: Entry | undefined): void {
    const describe = (unit: Unit, entry?: Entry) =>
      entry?.tag
        ? unit.text(attributeOf(entry, DW_AT.name)) ?? `an entry with tag ${hex(entry.tag)}`
        : "no entry";
    const rangeOf = (unit: Unit, entry?: Entry) =>
      entry && this.#rangeOf(unit, entry.offset, entry.end - entry.offset);
    const { a, b } = this;
    const ranges = { before: rangeOf(a, x), after: rangeOf(b, y) };
    this.#note("its entries", describe(a, x), describe(b, y), { offset: x?.offset, ranges });
  }

  #compareRoots(): void {
    const { a, b } = this;
    const { pairs, onlyBefore, onlyAfter } = pairGroups(
      a.root.attributes,
      b.root.attributes,
      ({ name }) => name,
    );
    // `DW_AT_comp_dir` goes first, so that a changed directory is reported there and not in a name.
    pairs.sort(([x], [y]) => Number(y.name === DW_AT.comp_dir) - Number(x.name === DW_AT.comp_dir));
    for (const [x, y] of pairs) this.#compareValues(x, y, true);
    if (onlyBefore.length + onlyAfter.length > 0) this.#noteEntries(a.root, b.root);
  }

  #compareValues(x: Attribute, y: Attribute, inRoot = false): void {
    const { a, b, shared: { addresses, comparison, lists } } = this;
    const place = a.stringPlace(x);
    if (place) {
      const other = b.stringPlace(y);
      if (other && sameString(a, place, b, other)) return;
      const first = { text: a.text(x)!, place };
      const second = { text: b.text(y) ?? "", place: other };
      return this.#compareTexts(attributeName(x.name), first, second, inRoot);
    }
    const list = listKeyOf(a, x);
    if (list !== undefined) return lists.add(list, x.value, y.value);
    const [from, to] = [a.address(x), b.address(y)];
    // Offsets into the unit shift with the length of any string that it holds.
    const isShifted = a.end - a.offset !== b.end - b.offset;
    let unequal: number;
    if (from !== undefined && to !== undefined) {
      unequal = addresses.areSame(from, to) ? 0 : a.addressSize;
    } else if (x.class === "block" && y.class === "block") {
      const [p, q] = [a.view.view(x.value, x.end - x.value), b.view.view(y.value, y.end - y.value)];
      unequal = p.length === q.length ? addresses.countUnequal(p, q, a.addressSize) : p.length;
      if (isShifted && p.length === q.length) return;
    } else if (x.class === "constant") {
      const isWide = x.end - x.start >= 8 && y.end - y.start === x.end - x.start;
      const same = isWide
        ? equalBytes(a.view.slice(x.start, x.end - x.start), b.view.slice(y.start, x.end - x.start))
        : x.value === y.value;
      unequal = same || (this.#hasCause && inRoot) ? 0 : x.end - x.start || 1;
    } else unequal = Number(x.class === "unit-reference" && !isShifted && x.value !== y.value);
    if (unequal === 0) return;
    const ranges = {
      before: this.#rangeOf(a, x.start, x.end - x.start),
      after: this.#rangeOf(b, y.start, y.end - y.start),
    };
    const isCodeSize = x.name === DW_AT.high_pc && comparison.before.instructions?.withoutRelaxable;
    if (comparison.reordered && (x.class !== "constant" || isCodeSize)) {
      return this.#unmatched(a.view.label, unequal, ranges);
    }
    const show = ({ view }: Unit, value: Attribute) =>
      value.class === "block" || value.end - value.start >= 8
        ? showBytes(view.bytes, { offset: value.start, size: value.end - value.start })
        : `${value.value}`;
    this.#note(attributeName(x.name), show(a, x), show(b, y), { offset: x.start, ranges });
  }

  #compareTexts(field: string, x: Text, y: Text, isSetting: boolean): void {
    const { a, b, shared: { comparison: { collector }, seen } } = this;
    if (x.text === y.text) return;
    seen.add(x.text).add(y.text);
    if (this.shared.renamed.has(x.text)) return collector.addConsequence("debug information");
    const rangeOf = (unit: Unit, { place, text }: Text) =>
      place &&
      this.#rangeOf(unit, place.offset, new TextEncoder().encode(text).length, place.section);
    const site = {
      section: a.sections.binary.sections[x.place?.section ?? a.section]!.name,
      offset: x.place?.offset,
      field,
      input: this.#name,
      before: x.text,
      after: y.text,
      ranges: { before: rangeOf(a, x), after: rangeOf(b, y) },
    };
    const isDirectory = field === "DW_AT_comp_dir" || field.endsWith("directory");
    const causes: Cause[] = isDirectory
      ? [{ kind: "build-path", predicate: "holds the build directory" }]
      : explainText(x.text, y.text, collector.hints);
    for (const cause of causes) {
      if (cause.kind !== "string") addCause(collector, cause, field, "debug", site);
      else if (isSetting) addCause(collector, { ...cause, kind: "debug-info" }, field, field, site);
      else this.#note(field, x.text, y.text, site);
      this.#hasCause ||= cause.kind !== "string" || isSetting;
    }
  }

  #comparePaths(what: string, left: LinePath[], right: LinePath[]): void {
    const [section, field] = [this.a.sections.get("line").label, `line table ${what}`];
    if (left.length !== right.length) {
      if (!this.#hasCause) {
        this.#note(field, `${left.length} entries`, `${right.length} entries`, { section });
      }
      return;
    }
    left.forEach((x, index) => {
      const y = right[index]!;
      if (!this.shared.seen.has(x.text) || !this.shared.seen.has(y.text)) {
        this.#compareTexts(field, x, y, false);
      }
      if (x.stamp !== y.stamp) {
        this.#note(`the checksum of ${x.text}`, x.stamp, y.stamp, { section });
      }
    });
  }

  #compareLines(): void {
    const { a, b, shared: { addresses, comparison } } = this;
    const [x, y] = [LineTable.of(a), LineTable.of(b)];
    if (!x || !y || a.signature !== "" && a.root.tag === TYPE_UNIT) return;
    this.#comparePaths("directory", x.directories, y.directories);
    this.#comparePaths("file", x.files, y.files);
    const [left, right] = [x.rows(), y.rows()];
    const section = a.sections.get("line").label;
    const rangeOf = (unit: Unit, table: LineTable) =>
      this.#rangeOf(unit, table.offset, table.end - table.offset, unit.sections.indexes("line")[0]);
    const ranges = { before: rangeOf(a, x), after: rangeOf(b, y) };
    const show = (table: LineTable, row = left[left.length]) =>
      row ? `${table.path(row.file)}:${row.line}:${row.column} at ${hex(row.address)}` : "no row";
    for (let i = 0; i < Math.max(left.length, right.length); i++) {
      const [p, q] = [left[i], right[i]];
      const sameLine = p && q && p.line === q.line && p.column === q.column && p.last === q.last;
      if (sameLine && addresses.areSame(p.address, q.address)) continue;
      if (sameLine && comparison.reordered) return this.#unmatched(section, a.addressSize, ranges);
      return this.#note("its line numbers", show(x, p), show(y, q), { section, ranges });
    }
  }
}

/** A string, and where it is stored. */
type Text = Pick<LinePath, "text" | "place">;

const TYPE_UNIT = 0x41;
export const UNMATCHED = "addresses in debug information could not be matched";

function sameString(a: Unit, x: StringPlace, b: Unit, y: StringPlace): boolean {
  const [p, q] = [a.sections.view(x.section).bytes, b.sections.view(y.section).bytes];
  let length = 0;
  while (p[x.offset + length] && p[x.offset + length] === q[y.offset + length]) length++;
  return p[x.offset + length] === 0 && q[y.offset + length] === 0;
}
