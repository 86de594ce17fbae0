/**
 * Finds the tables that the linker gathers from many files, and that code walks from a symbol:
 * `__start_x`, a symbol of a linker script, or a marker in an empty input section.
 */
import { SHT, STB } from "../../../binary/elf/mod.ts";
import { cached } from "../../maps.ts";
import type { Targets } from "../fields/targets.ts";
import type { ElfImage } from "../image.ts";
import type { OutputSection, PlacedSection, Source } from "../inputs/placed.ts";
import type { Placement } from "../inputs/placement.ts";
import { constructorList, isCompilerNamed, isStandard } from "../inputs/section_kinds.ts";
import { localTargets } from "./anonymous.ts";

export interface GatheredTable {
  name: string;
  /** By address. */
  placed: PlacedSection[];
  /** Why it may be no table at all. */
  doubt?: string;
}

/** A symbol of a linker script. */
interface Bound {
  address: number;
  /** The output section in or after which it is assigned, if the map says. */
  home?: string;
}

/** The bounds that start-up code and runtimes put around ordinary sections, to copy or clear them. */
const PLAIN_BOUND =
  /^_*([se]i?)?(s?data|s?bss|text|rodata|tdata|tbss|tls|heap|stack|end|relocate|zero|executable|ehdr)?\d?_*(start|end|begin|load|base|limit|top|size|lma)?_*$/i;
const BUILT_IN = /^(_GLOBAL_OFFSET_TABLE_|_DYNAMIC|__rela?_iplt_.*)$/;

/** glibc only checks that a pointer lies inside the first, and frees the others for leak checkers. */
const UNORDERED = new Set(["__libc_IO_vtables", "__libc_freeres_ptrs", "__libc_subfreeres"]);

const isEntry = (placed: PlacedSection) => !placed.isCode && !isCompilerNamed(placed);

/** Whether code can tell this entry from an equal one, since it takes the entry's own address. */
export function isAddressed(placed: PlacedSection, targets: Targets): boolean {
  const { source, header } = placed;
  const { object } = source;
  const isWanted = (index: number) =>
    object.symbols.binding(index) !== STB.LOCAL && targets.wanted.has(object.symbolName(index));
  if (object.symbolsIn(header).some(isWanted)) return true;
  return cached(addressed, source, () => {
    const loaded = [...source.placed.values()].filter((each) =>
      each.isLoaded && each.source === source
    );
    return new Set(
      loaded.flatMap((from) => [...localTargets(from, true)].filter((to) => to !== from)),
    );
  }).has(placed);
}
const addressed = new WeakMap<Source, Set<PlacedSection>>();

export class GatheredTables {
  readonly #bounds: Bound[] = [];
  readonly #markers: Map<OutputSection | undefined, PlacedSection[]>;

  constructor(readonly image: ElfImage, placement: Placement, readonly targets: Targets) {
    const { linkerSymbols, wanted, definitions } = targets;
    const { assignments, assignedIn } = linkerSymbols.map;
    // gold's map has no assignments, so there any symbol that no input defines may be the script's.
    const isUnlisted = assignments.size === 0 && linkerSymbols.hasScript;
    for (const name of isUnlisted ? wanted : assignments.keys()) {
      if (!wanted.has(name) && !image.dynsym) continue;
      if (PLAIN_BOUND.test(name) || BUILT_IN.test(name) || linkerSymbols.boundOf(name)) continue;
      if (isUnlisted && (definitions.has(name) || linkerSymbols.isImported(name))) continue;
      const address = linkerSymbols.value(name);
      if (address !== undefined) this.#bounds.push({ address, home: assignedIn.get(name) });
    }
    this.#bounds.sort((a, b) => a.address - b.address);
    const markers = placement.placed.filter((placed) =>
      placed.size === 0 && placed.isLoaded && !constructorList(placed) && isEntry(placed) &&
      placed.header.name !== ".tm_clone_table" && isAddressed(placed, targets)
    );
    this.#markers = Map.groupBy(markers, (marker) => marker.output);
  }

  /** The tables among `placed`, which are in `section`. */
  in(section: OutputSection, placed: PlacedSection[]): GatheredTable[] {
    const { name } = section;
    const { wanted } = this.targets;
    if (placed.length === 0 || UNORDERED.has(name)) return [];
    if (wanted.has(`__start_${name}`) || wanted.has(`__stop_${name}`)) return [{ name, placed }];
    if (placed.every((each) => each.isCode)) return [];
    const markers = this.#markers.get(section);
    if (markers) {
      const members = [...markers, ...placed.filter(isEntry)];
      return [{ name, placed: members.sort((a, b) => a.address - b.address || a.size - b.size) }];
    }
    if (!this.image.isRelocatable) return [...this.#betweenBounds(section, placed)];
    const isPlain = section.header.type === SHT.NOTE || name.startsWith(".ARM.") ||
      placed.every((each) =>
        isCompilerNamed(each) || (isStandard(each) && isAddressed(each, this.targets))
      );
    return isPlain
      ? []
      : [{ name, placed, doubt: "a later link may walk this section as a table" }];
  }

  /** Which of the sections between two bounds, or a bound and the section's edge, make a table. */
  #tableAmong(between: PlacedSection[], opens: boolean, closes: boolean): PlacedSection[] {
    if (between.every(isEntry)) return between;
    // A script may pick out sections that the compiler named, as with `*(.rodata.command_*)`.
    const isPicked = opens && closes && shareStem(between) && !between.some((each) => each.isCode);
    if (isPicked && !between.every((each) => isAddressed(each, this.targets))) return between;
    // A table that ends in a sentinel needs no second bound.
    return opens ? between.slice(0, between.findIndex((placed) => !isEntry(placed))) : [];
  }

  *#betweenBounds(section: OutputSection, placed: PlacedSection[]): Generator<GatheredTable> {
    const { name, base } = section;
    const end = base + section.size;
    // A bound that is assigned just before the section may lie short of its alignment.
    const inside = this.#bounds.filter(({ address }) =>
      address > base - Math.max(section.header.alignment, 1) && address <= end
    )
      .map((bound) => ({ ...bound, address: Math.max(bound.address, base) }));
    // A neighbour's bound may touch this section by chance, so a table needs one of its own.
    const isOwn = ({ home = name }: Bound) => home === name;
    const edges = [...new Set([base, ...inside.map(({ address }) => address), end])];
    for (const [i, start] of edges.slice(0, -1).entries()) {
      const stop = edges[i + 1]!;
      const opens = inside.filter(({ address }) => address === start);
      const closes = inside.filter(({ address }) => address === stop);
      if (![...opens, ...closes].some(isOwn)) continue;
      const between = placed.filter(({ address }) => address >= start && address < stop);
      const run = this.#tableAmong(between, opens.length > 0, closes.length > 0);
      const doubt = run.every((each) => isAddressed(each, this.targets))
        ? "these variables lie between script symbols, and may be walked as a table"
        : undefined;
      const [first] = run.map(({ header }) => header.name).sort();
      yield {
        name: run.length === placed.length ? name : `${first} in ${name}`,
        placed: run,
        doubt,
      };
    }
  }
}

/** Whether the section names share a prefix beyond the standard one, as `.rodata.command_a` and `_b` do. */
function shareStem(placed: readonly PlacedSection[]): boolean {
  const stems = new Set(placed.map(({ header }) => /^\.\w+\.[^.]{3}/.exec(header.name)?.[0]));
  return stems.size === 1 && !stems.has(undefined);
}
