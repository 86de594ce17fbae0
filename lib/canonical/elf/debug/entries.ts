/** Describes DWARF entries without any offset or address. */
import { Cursor } from "../../../binary/bytes.ts";
import { sha256 } from "../../../binary/digest.ts";
import {
  type Attribute,
  attributeName,
  attributeOf,
  DW_AT,
  DW_TAG,
  type Entry,
  LineTable,
  type ListKind,
  listSection,
  type Operation,
  readAddressList,
  readExpression,
  type Unit,
} from "../../../binary/dwarf/mod.ts";
import { cached } from "../../maps.ts";
import { lastAtMost } from "../../../binary/sorted.ts";
import { plus } from "../../core/tokens.ts";
import type { Names } from "../atoms/names.ts";
import type { Fragment } from "../atoms/fragments.ts";
import type { RelocatedField } from "../fields/fields.ts";

interface Node {
  unit: Unit;
  entry: Entry;

  children: Node[];
  /** The code of the function that it is in. */
  code: Fragment[];
}

/** Attributes that hold an offset into other debug data, and say nothing of their own. */
const POINTERS = /_(sibling|stmt_list|locviews|(addr|str_offsets|rnglists|loclists)_base)$/;
const UNIT_EXTENT = /_(low_pc|high_pc|ranges)$/;
/** How many references away an entry is still looked at, to tell it from others. */
const REACH = 3;

export class EntryDescriber {
  readonly #labels = new Map<string, string>();
  readonly #files = new Map<Unit, LineTable | null>();

  /** `units` are all of the file's. `fields` holds the fields of the generated ones, by address. */
  constructor(
    readonly units: readonly Unit[],
    readonly names: Names,
    readonly fields: ReadonlyMap<number, RelocatedField>,
  ) {}

  /**
   * One row for the unit, and one for each of its top-level entries with a hash of all that is in
   * it. A type or declaration that several files share goes to the unit of whichever came first,
   * so a row does not say which unit it is in.
   */
  rows(unit: Unit): string[] {
    const root = this.#readTree(unit);
    if (!root) return [];
    const rows = root.children.map((top) => {
      const hashed: string[] = [];
      for (const pending = [top]; pending.length > 0;) {
        const node = pending.pop()!;
        hashed.push(`${node.children.length} ${this.#label(node, REACH)}`);
        for (const child of node.children) pending.push(child);
      }
      const [code] = top.code;
      const name = code
        ? this.names.generated.get(code)
        : unit.text(attributeOf(top.entry, DW_AT.name));
      return `entry ${name ?? `with tag ${top.entry.tag}`} ${sha256(hashed.join("\n"))}`;
    });
    return [...rows, `unit ${this.#label(root, 0)}`];
  }

  #readTree(unit: Unit): Node | undefined {
    let root: Node | undefined;
    const open: Node[] = [];
    for (const entry of unit.entries()) {
      const parent = open.at(-1);
      if (entry.tag === 0) open.pop();
      else {
        const node = this.#node(unit, entry, parent?.code);
        parent?.children.push(node);
        root ??= node;
        if (unit.hasChildren(entry)) open.push(node);
      }
    }
    return root;
  }

  #node(unit: Unit, entry: Entry, outer: Fragment[] = []): Node {
    const code = entry.tag === DW_TAG.subprogram ? this.#codeOf(unit, entry) : outer;
    return { unit, entry, children: [], code };
  }

  #codeOf(unit: Unit, entry: Entry): Fragment[] {
    const ranges = attributeOf(entry, DW_AT.ranges);
    const starts = ranges
      ? readAddressList(unit, "ranges", ranges).map(({ start }) => start)
      : [unit.address(attributeOf(entry, DW_AT.low_pc)) ?? NaN];
    return starts.flatMap((address) => {
      const placed = this.names.image.placedAt(address);
      return placed?.source.isGenerated
        ? this.names.fragments.at(placed, placed.offsetOf(address))
        : [];
    });
  }

  /** A hash of an entry's own attributes, and of the entries up to `reach` references away. */
  #label(node: Node, reach: number): string {
    const attributes = node.entry.attributes.flatMap((attribute) => {
      const name = attributeName(attribute.name);
      const isLeftOut = POINTERS.test(name) ||
        (node.entry.offset === node.unit.root.offset && UNIT_EXTENT.test(name));
      return isLeftOut ? [] : `${name} ${this.#value(node, attribute, name, reach)}`;
    });
    return sha256(`${node.entry.tag}\n${attributes.join("\n")}`);
  }

  #value(node: Node, attribute: Attribute, name: string, reach: number): string {
    const { unit } = node;
    const { value, start, end } = attribute;
    switch (attribute.class) {
      case "address":
      case "address-index":
        return this.#address(node, unit.address(attribute)!);
      case "unit-reference":
        return this.#entry(unit.offset + value, reach);
      case "reference":
        return this.#entry(value, reach);
      case "offset":
      case "list-index":
        if (name.includes("macro")) return this.#field(unit.section, start) ?? String(value);
        return this.#list(node, name === "DW_AT_ranges" ? "ranges" : "locations", attribute, reach);
      case "block":
        if (name === "DW_AT_const_value") return unit.view.slice(value, end - value).join();
        return this.#expression(
          node,
          unit.section,
          readExpression(unit, new Cursor(unit.view, value), end - value),
          reach,
        );
      case "constant":
        if (name.endsWith("_file")) {
          return String(cached(this.#files, unit, () => LineTable.of(unit) ?? null)?.path(value));
        }
        return end - start > 4 ? unit.view.slice(start, end - start).join() : String(value);
      default:
        return JSON.stringify(unit.text(attribute) ?? value);
    }
  }

  /** An entry is known by what it says, since each file has its own copy of a declaration. */
  #entry(offset: number, reach: number): string {
    const unit = this.units[lastAtMost(this.units, offset, (each) => each.offset)];
    if (!unit || reach === 0) return "";
    return cached(
      this.#labels,
      `${offset} ${reach}`,
      () => this.#label(this.#node(unit, unit.entryAt(offset)), reach - 1),
    );
  }

  /** The end of a function may be the start of the next, so its own code is asked first. */
  #address({ code }: Node, address: number): string {
    const isIn = (slack: number) => ({ placed, start, end }: Fragment) =>
      address >= placed.addressOf(start) && address < placed.addressOf(end) + slack;
    const fragment = code.find(isIn(0)) ?? code.find(isIn(1));
    if (!fragment) return this.names.at(address);
    return plus(
      this.names.generated.get(fragment) ?? "",
      fragment.placed.offsetOf(address) - fragment.start,
    );
  }

  /** What the relocated field at `offset` of a section points to, if there is one. */
  #field(section: number | undefined, offset: number): string | undefined {
    const field = this.fields.get((this.names.image.sections[section ?? -1]?.base ?? NaN) + offset);
    if (!field) return undefined;
    const { target, addend } = field;
    return target.kind === "placed"
      ? this.names.place(target.placed, target.offset + addend)
      : this.names.target(target, addend);
  }

  #list(node: Node, kind: ListKind, attribute: Attribute, reach: number): string {
    const [section] = node.unit.sections.indexes(listSection(node.unit, kind));
    return readAddressList(node.unit, kind, attribute).map(({ start, end, location = [] }) =>
      `${this.#address(node, start)} to ${this.#address(node, end)} ${
        this.#expression(node, section, location, reach)
      }`
    ).join("; ");
  }

  #expression(
    node: Node,
    section: number | undefined,
    operations: readonly Operation[],
    reach: number,
  ): string {
    const { unit } = node;
    return operations.flatMap(({ opcode, operands }) => [
      opcode,
      ...operands.map((operand) => {
        if (operand.kind === "expression") {
          return `(${this.#expression(node, section, operand.operations, reach)})`;
        }
        const { kind, offset, value } = operand;
        if (kind === "entry") return this.#entry(value, reach);
        if (kind === "address-index") {
          return this.#field(unit.sections.indexes("addr")[0], unit.addressSlot(value));
        }
        return this.#field(section, offset) ?? value;
      }),
    ]).join(" ");
  }
}
