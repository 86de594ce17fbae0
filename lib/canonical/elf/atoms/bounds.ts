/** The values in an ELF output that mark a place and that the program uses: the bounds of tables. */
import { PT } from "../../../binary/elf/mod.ts";
import type { Bound, Span } from "../../core/positional.ts";
import type { Targets } from "../fields/targets.ts";
import type { OutputSection } from "../inputs/placed.ts";
import type { References } from "./references.ts";

/** A symbol that the linker or its script defined. */
interface LinkerValue {
  name: string;
  value: number;
  /** The output sections that its expression names, as in `ADDR(.tab)`. */
  mentions: string[];
  isLoadAddress: boolean;
  /** The output section in or after which it is assigned, if the map says. */
  assignedIn?: string;
  /** The same for the symbol that it is an alias of. */
  originIn?: string;
}

const SECTION_FUNCTION = /\b(?:ADDR|SIZEOF) ?\( ?"?([^\s")]+)|^\.(?:startof|sizeof)\.(.+)/g;

/** The symbol that `name` is an alias of, as in `name = start` or `name = ABSOLUTE(start + 4)`. */
function originOf(name: string, assignments: ReadonlyMap<string, string>): string {
  const chain = new Set([name]);
  for (const each of chain) {
    const words = assignments.get(each)?.match(/[\w.$]+/g) ?? [];
    const [origin, other] = words.filter((word) => word === "." || assignments.has(word));
    if (origin !== undefined && origin !== "." && other === undefined) chain.add(origin);
  }
  return [...chain].at(-1)!;
}

export class Bounds {
  readonly #values: LinkerValue[] = [];

  constructor(readonly targets: Targets, readonly references: References) {
    const { linkerSymbols, globals } = targets;
    const { assignments, map } = linkerSymbols;
    // Another module can use an exported symbol. Those of the default script only mark its segments.
    const exported = linkerSymbols.hasScript
      ? [...assignments.keys()].filter((name) => references.exported().has(name))
      : [];
    for (const name of new Set([...globals.wanted.map(({ name }) => name), ...exported])) {
      const isElsewhere = globals.isDefined(name) || linkerSymbols.isImported(name) ||
        linkerSymbols.hasSize(name);
      if ((isElsewhere && !assignments.has(name)) || linkerSymbols.boundOf(name)) continue;
      const value = linkerSymbols.value(name);
      if (value === undefined) continue;
      const expression = assignments.get(name) ?? name;
      const isLoadAddress = expression.includes("LOADADDR");
      const mentions = [...expression.matchAll(SECTION_FUNCTION)]
        .map(([, inFunction, inName]) => (inFunction ?? inName)!);
      this.#values.push({
        name,
        value,
        mentions,
        isLoadAddress,
        assignedIn: map.assignedIn.get(name),
        originIn: map.assignedIn.get(originOf(name, assignments)),
      });
    }
  }

  /** Cuts the atoms of `section` at its bounds. There are no spans if it has none. */
  spans<Atom extends { address: number }>(section: OutputSection, atoms: Atom[]): Span<Atom>[] {
    const bounds = this.#in(section);
    if (bounds.length === 0) return [];
    const at = Map.groupBy(bounds, ({ address }) => address);
    const edges = [...new Set([section.base, ...at.keys(), section.base + section.size])]
      .sort((a, b) => a - b);
    return edges.slice(1).map((end, i) => ({
      atoms: atoms.filter(({ address }) => address >= edges[i]! && address < end),
      opens: at.get(edges[i]!) ?? [],
      closes: at.get(end) ?? [],
    }));
  }

  #in(section: OutputSection): Bound[] {
    const { name: sectionName, base, size } = section;
    // A bound that is assigned just before the section may lie short of its alignment.
    const slack = Math.max(section.header.alignment, 1);
    const bounds = this.#values.filter((each) => !each.isLoadAddress).flatMap(
      ({ name, value, mentions, assignedIn, originIn }) => {
        const isInside = value > base - slack && value <= base + size;
        const isMentioned = mentions.includes(sectionName);
        if (!isInside && !isMentioned) return [];
        // A value that mentions the section and lies outside it is its size.
        const address = isInside ? Math.max(value, base) : base + size;
        const isOwn = isMentioned || originIn === sectionName ||
          (assignedIn ?? this.#ownerOf(value, section)) === sectionName;
        return { address, isOwn, mayBeCalled: () => this.references.mayCallThrough(name) };
      },
    ).sort((a, b) => a.address - b.address);
    return this.#withoutCopyBounds(section, bounds, slack);
  }

  /** Where no map says whose a symbol is, only the start of one of the linker's tables is not ours. */
  #ownerOf(address: number, section: OutputSection): string {
    const home = this.targets.image.sectionAt(address);
    return home?.placed.length === 0 && !this.targets.linkerSymbols.hasScript
      ? home.name
      : section.name;
  }

  /**
   * Start-up code copies a section from its load address by one bound at each end. Those two mark
   * no table, but any further one does.
   */
  #withoutCopyBounds(section: OutputSection, bounds: Bound[], slack: number): Bound[] {
    const segment = this.targets.image.file.segments.find(({ type, address, fileSize }) =>
      type === PT.LOAD && section.base >= address && section.base < address + fileSize
    );
    const shift = segment ? segment.loadAddress - segment.address : 0;
    const [first, last] = [section.placed[0], section.placed.at(-1)];
    if (!segment || !first || !last) return bounds;
    const isCopied = this.#values.some(({ value, isLoadAddress }) =>
      (shift !== 0 || isLoadAddress) && value - shift > segment.address - slack &&
      value - shift <= first.address
    );
    if (!isCopied) return bounds;
    const start = bounds.find(({ address }) => address <= first.address);
    const end = bounds.findLast(({ address }) => address >= last.address + last.size);
    return bounds.filter((bound) => bound !== start && bound !== end);
  }
}
