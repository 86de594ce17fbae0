/**
 * The runs of input sections whose order matters. Besides the constructor lists, PE programs
 * gather tables by name: the linker sorts `tab$a`, `tab$m` and `tab$z`, and the program walks from
 * the first to the last. The order within `tab$m` is that of the link line.
 */
import { atomMember, type OrderedRun } from "../core/ordered_runs.ts";
import { runsWithoutBounds } from "../core/positional.ts";
import type { Atoms } from "./atoms.ts";
import { type Chunk, familyOf, isDebug } from "./chunk.ts";
import { ChunkPositions, CONSTRUCTORS, isCode, isCustom, ORDINARY } from "./positions.ts";

const UNREFERENCED = "nothing points to these sections, so the program may walk them as a table";

type Run = readonly Chunk[];

export function* orderedRuns(atoms: Atoms): Generator<OrderedRun> {
  const chunks = [...atoms.entries.keys()].filter(({ name }) => !isDebug(name));
  const rest: Chunk[] = [];
  for (const [family, run] of Map.groupBy(chunks, ({ name }) => familyOf(name))) {
    if (CONSTRUCTORS.has(family)) yield orderedRun(atoms, family, run, "constructors");
    else if (ORDINARY.has(family)) rest.push(...yield* suffixedRuns(atoms, run));
    else if (isBounded(atoms, run)) yield orderedRun(atoms, family, run, "table");
    else if (isUnreferenced(atoms, run)) {
      yield orderedRun(atoms, family, run, "table", UNREFERENCED);
    } else rest.push(...run);
  }
  const positions = new ChunkPositions(atoms, chunks);
  for (const [family, run] of Map.groupBy(rest, ({ name }) => familyOf(name))) {
    for (const { atoms: found, doubt } of runsWithoutBounds(run.map(positions.describe))) {
      const members = found.map(({ chunk }) => chunk);
      const [first] = members.map(({ name }) => name).sort();
      yield orderedRun(atoms, `${first} in ${family}`, members, "table", doubt, true);
    }
  }
  yield* positions.fallThroughs();
}

/** Whether a run has markers: sections with another suffix, or symbols from the linker. */
function isBounded({ link }: Atoms, run: Run): boolean {
  const plain = run.filter((chunk) => !isCode(chunk) && chunk.name.includes("$"));
  const family = familyOf(run[0]!.name);
  // A marker may be an empty section, which is no atom.
  const names = link.chunks.filter(({ name }) => familyOf(name) === family).map(({ name }) => name);
  if (plain.length > 0 && new Set(names).size > 1) return true;
  const ends = [run[0]!.rva, run.at(-1)!.rva + run.at(-1)!.size];
  return [...link.linkerSymbols].some(([name, { rva }]) =>
    link.used.has(name) && ends.includes(rva) && !/^__(RUNTIME_PSEUDO|[CD]TOR_LIST)/.test(name)
  );
}

function isUnreferenced({ referenced }: Atoms, run: Run): boolean {
  return run.length > 1 && run.some((chunk) => !isCode(chunk) && !referenced.has(chunk));
}

/** A table can also live in an ordinary section, as `.rdata$tab_m` between `_a` and `_z`. Returns the other chunks. */
function* suffixedRuns(atoms: Atoms, chunks: Run): Generator<OrderedRun, Run> {
  const rest = new Set(chunks);
  const suffixed = chunks.filter((chunk) => /^\.r?data\$/.test(chunk.name) && isCustom(chunk));
  for (const [stem, run] of Map.groupBy(suffixed, ({ name }) => name.slice(0, -1))) {
    if (!isUnreferenced(atoms, run)) continue;
    const [first, last] = [run[0]!, run.at(-1)!];
    const hasMarkers = first.name !== last.name && atoms.referenced.has(first);
    yield orderedRun(atoms, `${stem}*`, run, "table", hasMarkers ? undefined : UNREFERENCED);
    for (const chunk of run) rest.delete(chunk);
  }
  return [...rest];
}

function orderedRun(
  atoms: Atoms,
  name: string,
  run: Run,
  purpose: OrderedRun["purpose"],
  doubt?: string,
  isScattered?: boolean,
): OrderedRun {
  const { image } = atoms.link;
  const [rva, last] = [run[0]!.rva, run.at(-1)!];
  const members = run.map((chunk) => {
    const entry = atoms.entries.get(chunk)!;
    // Two members with equal content can trade places unless something points to one of them.
    const identity = atoms.referenced.has(chunk) ? `${entry.digest} ${chunk.key}` : entry.digest;
    const [first] = entry.atom.content().references;
    const member = {
      ...atomMember(entry, isScattered ? 0 : chunk.rva - rva, identity),
      relocationType: first?.type,
    };
    return purpose === "constructors" && first ? { ...member, describe: first.describe } : member;
  });
  const range = image.stored(rva, last.rva + last.size - rva);
  doubt ??= run.map((chunk) => atoms.entries.get(chunk)!.doubt).find(Boolean);
  return { name, purpose, members, section: name, size: 0, range, doubt };
}
