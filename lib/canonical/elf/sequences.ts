/** The lists whose order is meaning: constructors, and tables that the linker gathers. */
import { SHN, SHT, STB } from "../../binary/elf/mod.ts";
import type { AtomEntry, FormBuilder, SequenceEntry, SequenceMember } from "../form.ts";
import { localTargets } from "./anonymous.ts";
import type { Image, OutputSection } from "./image.ts";
import type { Placed } from "./placed.ts";
import { constructorList, isCompilerNamed, isStandard } from "./section_kinds.ts";
import type { Targets } from "./targets.ts";

/** A symbol that code can walk from or to. */
interface Bound {
  name: string;
  address: number;
}

interface Table {
  name: string;
  placed: Placed[];
  doubt?: string;
}

/** The bounds that start-up code and runtimes put around ordinary sections, to copy or clear them. */
const PLAIN_BOUND =
  /^_*([se]i?)?(s?data|s?bss|text|rodata|tdata|tbss|tls|heap|stack|end|relocate|zero|executable|ehdr)?\d?_*(start|end|begin|load|base|limit|top|size|lma)?_*$/i;

/** glibc only checks that a pointer lies inside the first, and frees the others for leak checkers. */
const UNORDERED = new Set(["__libc_IO_vtables", "__libc_freeres_ptrs", "__libc_subfreeres"]);

/** Adds an entry for each list. */
export function addSequences(
  builder: FormBuilder,
  image: Image,
  targets: Targets,
  atoms: ReadonlyMap<Placed, AtomEntry[]>,
): void {
  const add = (
    section: OutputSection,
    purpose: SequenceEntry["purpose"],
    { name, placed, doubt }: Table,
  ) => {
    const [first, last] = [placed[0]!, placed.at(-1)!];
    const size = last.address + last.size - first.address;
    const range = section.range(first.address, size);
    const members = placed.flatMap((each) =>
      (atoms.get(each) ?? []).flatMap((entry) =>
        purpose === "table"
          ? [member(entry, first.address, isAddressed(each, targets))]
          : slots(entry, image.wordSize) ?? [member(entry, first.address, false)]
      )
    );
    builder.addSequence(
      { key: `order of ${name}`, section: section.name, size, range, doubt },
      purpose,
      members,
    );
  };
  const bounds = findBounds(image, targets);
  for (const section of image.sections) {
    if (!section.isLoaded || UNORDERED.has(section.name)) continue;
    // `.ctors` join `.init_array` where the linker converts them.
    const isArray = section.name.endsWith("_array");
    const lists = Map.groupBy(section.placed, (placed) => {
      const list = constructorList(placed);
      return list && isArray ? section.name : list;
    });
    for (const [name, placed] of lists) if (name) add(section, "constructors", { name, placed });
    const rest = lists.get(undefined) ?? [];
    for (const table of findTables(image, section, rest, bounds, targets)) {
      add(section, "table", table);
    }
  }
}

/** The symbols that are used or exported, and that stand between input sections, not in one. */
function findBounds(image: Image, targets: Targets): Bound[] {
  const { dynsym } = image;
  const names = new Set(targets.wanted);
  for (const name of dynsym ? targets.linkerSymbols.assignments.keys() : []) names.add(name);
  const bounds: Bound[] = [];
  for (const name of names) {
    const [definition] = targets.definitions.get(name) ?? [];
    const section = definition?.source.object.symbols.section(definition.index) ?? SHN.UNDEF;
    const marker = definition?.source.placed.get(section);
    if (definition && (marker?.size !== 0 || isCompilerNamed(marker))) continue;
    const address = marker?.address ?? targets.linkerSymbols.value(name);
    if (address !== undefined && !PLAIN_BOUND.test(name)) bounds.push({ name, address });
  }
  return bounds.sort((a, b) => a.address - b.address || (a.name < b.name ? -1 : 1));
}

function* findTables(
  image: Image,
  section: OutputSection,
  placed: Placed[],
  bounds: readonly Bound[],
  targets: Targets,
): Generator<Table> {
  if (placed.length === 0) return;
  const { name } = section;
  const isBounded = (bound: string) =>
    targets.wanted.has(bound) || bounds.some((each) => each.name === bound);
  if (isBounded(`__start_${name}`) || isBounded(`__stop_${name}`)) return yield { name, placed };
  if (section.isCode && placed.every((each) => each.isCode)) return;
  if (image.isRelocatable) {
    if (
      section.header.type === SHT.NOTE || name.startsWith(".ARM.") || placed.every(isCompilerNamed)
    ) return;
    if (placed.every((each) => isAddressed(each, targets) && isStandard(each))) return;
    return yield { name, placed, doubt: "a later link may walk this section as a table" };
  }

  const end = section.base + section.size;
  const inside = bounds.filter(({ address, name }) =>
    address >= section.base - section.header.alignment && address <= end &&
    !targets.linkerSymbols.boundOf(name)
  );
  const edges = [
    ...new Set([
      section.base,
      ...inside.map(({ address }) => Math.max(address, section.base)),
      end,
    ]),
  ];
  for (const [i, start] of edges.slice(0, -1).entries()) {
    const stop = edges[i + 1]!;
    const opens = inside.filter(({ address }) => Math.max(address, section.base) === start);
    const closes = inside.filter(({ address }) => address === stop);
    const between = placed.filter(({ address }) => address >= start && address < stop);
    const run = tableAmong(
      between,
      opens.length > 0,
      closes.length > 0,
      between.length < placed.length,
    );
    // A neighbour's bound may touch this section by chance, so a table needs one of its own.
    const isOwn = (bound: Bound) =>
      (targets.linkerSymbols.sectionOf(bound.name) ?? section.name) === section.name;
    if (run.length === 0 || ![...opens, ...closes].some(isOwn)) continue;
    const isVariables = run.every((each) => isAddressed(each, targets));
    const doubt = isVariables
      ? "these variables lie between script symbols, and may be walked as a table"
      : undefined;
    const [first] = run.map(({ header }) => header.name).sort();
    yield { name: run.length === placed.length ? name : `${first} in ${name}`, placed: run, doubt };
  }
}

/** Which of the sections between two bounds, or a bound and the section's edge, make a table. */
function tableAmong(between: Placed[], opens: boolean, closes: boolean, isPart: boolean): Placed[] {
  const isEntry = (placed: Placed) => !placed.isCode && !isCompilerNamed(placed);
  const isPlain = (placed: Placed) => placed.isCode || /^\.\w+$/.test(placed.header.name);
  if ((opens || closes) && between.every(isEntry)) return between;
  // A script may pick out sections that the compiler named, as with `*(.rodata.command_*)`.
  if (opens && closes && isPart && !between.some(isPlain)) return between;
  // A table that ends in a sentinel needs no second bound.
  return opens ? between.slice(0, between.findIndex((placed) => !isEntry(placed))) : [];
}

/** Whether code can tell this entry from an equal one, since it takes the entry's own address. */
function isAddressed(placed: Placed, targets: Targets): boolean {
  const { source, header } = placed;
  const { object } = source;
  const isWanted = (index: number) =>
    object.symbols.binding(index) !== STB.LOCAL && targets.wanted.has(object.symbolName(index));
  if (object.symbolsIn(header).some(isWanted)) return true;
  for (const other of source.placed.values()) {
    if (other === placed || !other.isLoaded || other.source !== source) continue;
    for (const target of localTargets(other, true)) if (target === placed) return true;
  }
  return false;
}

function member(
  { atom, key, digest, range }: AtomEntry,
  start: number,
  hasIdentity: boolean,
): SequenceMember {
  return {
    token: `+${atom.address - start} ${hasIdentity ? key : digest}`,
    input: atom.input,
    range,
    describe: () => `${atom.symbols()[0]?.name ?? "the entry"} in ${atom.input}`,
  };
}

/** One member for each pointer, if the entry is nothing but pointers. */
function slots({ atom, size, range }: AtomEntry, wordSize: number): SequenceMember[] | undefined {
  const { references } = atom.content();
  if (references.length * wordSize !== size || references.some((each) => each.size !== wordSize)) {
    return undefined;
  }
  return references.toSorted((a, b) => a.offset - b.offset).map((reference) => ({
    token: reference.token,
    input: atom.input,
    range: range && { offset: range.offset + reference.offset, size: wordSize },
    relocationType: reference.type,
    describe: () => reference.describe(),
  }));
}
