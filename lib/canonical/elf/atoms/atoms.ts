/** The form's entry for each input section, and what an explanation can ask of it. */
import { STT } from "../../../binary/elf/mod.ts";
import { digestFields, type FormBuilder } from "../../core/builder.ts";
import type { Atom, AtomContent, AtomEntry, AtomSymbol, Reference } from "../../core/form.ts";
import { REGENERATED } from "../../core/form.ts";
import { sourceLineAt } from "../../core/definitions.ts";
import { plus, tokenOf } from "../../core/tokens.ts";
import type { Content, RelocatedField } from "../fields/fields.ts";
import type { InputSection, PlacedSection } from "../inputs/placed.ts";
import { isBytecode } from "../inputs/section_kinds.ts";
import type { Names } from "./names.ts";
import type { Fragment } from "./fragments.ts";

/** The functions and variables of a section, sorted by offset. */
function symbolsOf({ source: { object }, header }: InputSection): AtomSymbol[] {
  const { symbols } = object;
  return object.symbolsIn(header).map((index) => ({
    name: symbols.name(index),
    offset: object.startOf(index),
    size: symbols.size(index),
  })).filter(({ name }) => !/^(\$|\.L|$)/.test(name)).sort((a, b) => a.offset - b.offset);
}

class ElfReference implements Reference {
  readonly token: string;

  constructor(readonly field: RelocatedField, readonly from: Fragment, readonly names: Names) {
    this.token = tokenOf(names.targetOf(field, from), field.how);
  }

  get offset(): number {
    return this.field.offset;
  }

  get size(): number {
    return this.field.size;
  }

  get type(): string {
    return this.field.type;
  }

  get symbol(): string | undefined {
    return this.field.target.symbol;
  }

  describe(): string {
    const { field, from, names } = this;
    const { target, wanted, addend, isRelative } = field;
    if (target.kind !== "placed") return target.symbol ?? names.target(target, addend);
    const file = target.source.spelled;
    if (target.symbol !== undefined) return `${target.symbol} in ${file}`;
    const isSection = wanted.source.object.symbols.type(wanted.index) === STT.SECTION;
    const operandSize = isRelative && from.placed.isCode && names.image.arch.scanner
      ? field.size
      : 0;
    const offset = target.offset + (isSection ? addend + operandSize : 0);
    const symbol = symbolsOf(target).findLast((each) => each.offset <= offset);
    const isInside = symbol && offset < symbol.offset + Math.max(symbol.size, 2);
    const distance = isInside && offset - symbol.offset > 1 ? offset - symbol.offset : 0;
    return `${
      isInside ? plus(symbol.name, distance) : plus(target.header.name, offset)
    } in ${file}`;
  }
}

class ElfAtom implements Atom {
  constructor(readonly fragment: Fragment, readonly names: Names) {}

  get input(): string {
    return this.fragment.placed.source.spelled;
  }

  get address(): number {
    return this.fragment.placed.addressOf(this.fragment.start);
  }

  get group(): string | undefined {
    return this.fragment.placed.group;
  }

  read(): Content {
    const { fragment, names: { fragments } } = this;
    return fragment.placed.source.isGenerated
      ? fragments.contentOf(fragment)
      : fragments.read(fragment.placed);
  }

  content(): AtomContent {
    const { bytes, fields } = this.read();
    return {
      bytes,
      references: fields.map((field) => new ElfReference(field, this.fragment, this.names)),
    };
  }

  symbols(): AtomSymbol[] {
    const { placed, start, end } = this.fragment;
    return symbolsOf(placed).filter(({ offset }) => offset >= start && offset < end)
      .map((symbol) => ({ ...symbol, offset: symbol.offset - start }));
  }

  sourceLine(offset: number): string | undefined {
    const { placed: { source, header }, start } = this.fragment;
    return sourceLineAt(source.file.bytes, header.index, start + offset);
  }
}

function doubtOf(placed: PlacedSection, content: Content, names: Names): string | undefined {
  if (content.unread.length > 0) return content.unread[0]!.reason;
  if (placed.source.isGenerated || isBytecode(placed.header)) {
    return REGENERATED;
  }
  if (placed.header.name.includes("debug")) return "debug information differs";
  if (names.anonymous.has(placed)) return "constants or helpers that no named code uses differ";
  return undefined;
}

/** Adds an entry for each input section that is not empty, or for each fragment of a generated one. */
export function addAtoms(
  builder: FormBuilder,
  all: readonly PlacedSection[],
  names: Names,
): Map<PlacedSection, AtomEntry[]> {
  const entries = new Map<PlacedSection, AtomEntry[]>();
  const bySource = Map.groupBy(all, (placed) => placed.source);
  // Anonymous data comes last, when all uses of it are known.
  const isLate = (placed: PlacedSection) => !placed.isCode && names.anonymous.has(placed);
  const [early, late]: [PlacedSection[], PlacedSection[]] = [[], []];
  for (const ofSource of bySource.values()) {
    for (const placed of ofSource) (isLate(placed) ? late : early).push(placed);
  }
  for (const placed of early.concat(late)) {
    const { output, source } = placed;
    if (!output || placed.size === 0 || names.isRedundant(placed)) continue;
    const add = (key: string, fragment: Fragment) => {
      const atom = new ElfAtom(fragment, names);
      const content = atom.read();
      const isTrimmed = fragment.symbol === undefined &&
        fragment.end - fragment.start < placed.inputSize;
      const size = isTrimmed ? content.bytes.length : fragment.end - fragment.start;
      const range = output.range(atom.address, placed.addressOf(fragment.end) - atom.address);
      for (const { offset, size, reason } of content.unread) {
        const range = output.range(placed.addressOf(fragment.start + offset), size);
        builder.addUnread({ section: output.name, bytes: size, reason, range });
      }
      const place = {
        key,
        section: output.name,
        size,
        range,
        doubt: doubtOf(placed, content, names),
      };
      const targetOf = (field: RelocatedField) => names.targetOf(field, fragment);
      const digest = digestFields(
        `${output.name} ${size}`,
        content.bytes,
        content.fields,
        targetOf,
      );
      return builder.addAtom(place, digest, atom);
    };
    entries.set(
      placed,
      source.isGenerated && placed.isLoaded
        ? names.fragments.of(placed).filter((fragment) => names.generated.has(fragment))
          .map((fragment) => add(names.generated.get(fragment)!, fragment))
        : [add(names.of(placed), names.fragments.whole(placed))],
    );
  }
  return entries;
}
