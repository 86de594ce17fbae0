/** The lists whose order matters: constructors, and tables that the linker gathers. */
import { STT } from "../../../binary/elf/mod.ts";
import type { AtomEntry, SequenceMember } from "../../core/form.ts";
import { fallThroughRun, openEndedFunction } from "../../core/fall_through.ts";
import { atomMember, type OrderedRun } from "../../core/ordered_runs.ts";
import type { Targets } from "../fields/targets.ts";
import type { OutputSection, PlacedSection, Placement } from "../inputs/placed.ts";
import type { ScriptPicks } from "../inputs/script_picks.ts";
import { constructorList, isCustom } from "../inputs/section_kinds.ts";
import { type GatheredTable, GatheredTables } from "./gathered_tables.ts";
import { References } from "./references.ts";

/** The lists that have more than one member. */
export function orderedRuns(
  placement: Placement,
  targets: Targets,
  atoms: ReadonlyMap<PlacedSection, AtomEntry[]>,
  picks: ScriptPicks,
): OrderedRun[] {
  const { image } = targets;
  const references = new References(placement.sources, targets);
  const runs: OrderedRun[] = [];
  const add = (
    section: OutputSection,
    purpose: OrderedRun["purpose"],
    { name, atoms: placed, doubt, isScattered }: GatheredTable,
  ) => {
    const start = placed[0]?.address ?? 0;
    const members = placed.flatMap((each) =>
      atoms.get(each)?.flatMap((entry) =>
        purpose === "table"
          ? atomMember(
            entry,
            isScattered ? 0 : entry.atom.address - start,
            references.isReferenced(each) ? entry.key : entry.digest,
          )
          : slots(entry, image.wordSize) ??
            atomMember(entry, entry.atom.address - start, entry.digest)
      ) ?? marker(each, start)
    );
    if (members.length < 2) return;
    const size = placed.at(-1)!.address + placed.at(-1)!.size - start;
    const range = section.range(start, size);
    runs.push({ name, purpose, members, section: section.name, size, range, doubt });
  };
  const tables = new GatheredTables(placement, targets, references, picks);
  for (const section of image.sections) {
    if (!section.isLoaded) continue;
    if (section.isCode) runs.push(...fallThroughs(section, references, atoms));
    // `.ctors` join `.init_array` where the linker converts them.
    const isArray = section.name.endsWith("_array");
    const lists = Map.groupBy(section.placed, (placed) => {
      const list = constructorList(placed);
      return list && isArray ? section.name : list;
    });
    for (const [name, placed] of lists) {
      if (name) add(section, "constructors", { name, atoms: placed });
      else for (const table of tables.in(section, placed)) add(section, "table", table);
    }
  }
  return runs;
}

/** Compilers end each function of their own sections with a jump, so only other code is decoded. */
function mayBeHandWritten(placed: PlacedSection): boolean {
  const { source: { object }, header } = placed;
  const symbols = object.symbolsIn(header);
  const endOf = (index: number) => object.startOf(index) + object.symbols.size(index);
  const last = symbols.reduce((a, b) => endOf(b) > endOf(a) ? b : a, symbols[0] ?? 0);
  if (last === 0) return true;
  // Assembly often keeps its constants after its functions.
  if (object.symbols.type(last) === STT.OBJECT) return false;
  const isCompiled = object.isCompiled && endOf(last) === placed.inputSize;
  return !isCompiled || isCustom(placed);
}

/** By object and section index. No order changes it, and decoding the code is slow. */
const openEnds = new WeakMap<object, Map<number, number | undefined>>();

/** The offset of the function from which control runs off the end of `placed`, if there is one. */
function openEndOf(placed: PlacedSection, references: References): number | undefined {
  return openEnds.getOrInsertComputed(placed.source.object, () => new Map()).getOrInsertComputed(
    placed.header.index,
    () => openEndedFunction(references.sectionOf(placed))?.start,
  );
}

function* fallThroughs(
  { placed: all }: OutputSection,
  references: References,
  atoms: ReadonlyMap<PlacedSection, AtomEntry[]>,
): Generator<OrderedRun> {
  for (const [i, placed] of all.entries()) {
    if (!placed.isCode || constructorList(placed) || !mayBeHandWritten(placed)) continue;
    const start = openEndOf(placed, references);
    const from = atoms.get(placed)?.at(-1);
    if (!from || start === undefined) continue;
    const next = all[i + 1];
    const isSure = isCustom(placed) || references.isReferenced(placed) ||
      placed.address + start === references.targets.image.file.entry;
    yield fallThroughRun(from, next && atoms.get(next)?.[0], isSure);
  }
}

function marker({ source, header, address }: PlacedSection, start: number): SequenceMember {
  return {
    token: `+${address - start} ${source.sectionName(header)}`,
    input: source.spelled,
    describe: () => `the marker in ${source.spelled}`,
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
