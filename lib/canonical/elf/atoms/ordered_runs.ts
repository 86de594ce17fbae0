/** The lists whose order matters: constructors, and tables that the linker gathers. */
import type { AtomEntry, SequenceMember } from "../../core/form.ts";
import { atomMember, type OrderedRun } from "../../core/ordered_runs.ts";
import type { Targets } from "../fields/targets.ts";
import type { OutputSection, PlacedSection } from "../inputs/placed.ts";
import type { Placement } from "../inputs/placement.ts";
import { constructorList } from "../inputs/section_kinds.ts";
import { type GatheredTable, GatheredTables, isAddressed } from "./gathered_tables.ts";

/** The lists that have more than one member. */
export function orderedRuns(
  placement: Placement,
  targets: Targets,
  atoms: ReadonlyMap<PlacedSection, AtomEntry[]>,
): OrderedRun[] {
  const { image } = placement;
  const runs: OrderedRun[] = [];
  const add = (
    section: OutputSection,
    purpose: OrderedRun["purpose"],
    { name, placed, doubt }: GatheredTable,
  ) => {
    const start = placed[0]?.address ?? 0;
    const members = placed.flatMap((each) =>
      atoms.get(each)?.flatMap((entry) =>
        purpose === "table"
          ? atomMember(
            entry,
            entry.atom.address - start,
            isAddressed(each, targets) ? entry.key : entry.digest,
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
  const tables = new GatheredTables(image, placement, targets);
  for (const section of image.sections) {
    if (!section.isLoaded) continue;
    // `.ctors` join `.init_array` where the linker converts them.
    const isArray = section.name.endsWith("_array");
    const lists = Map.groupBy(section.placed, (placed) => {
      const list = constructorList(placed);
      return list && isArray ? section.name : list;
    });
    for (const [name, placed] of lists) {
      if (name) add(section, "constructors", { name, placed });
      else for (const table of tables.in(section, placed)) add(section, "table", table);
    }
  }
  return runs;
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
