/**
 * The runs of input sections whose order is meaning. Besides the constructor lists, PE programs
 * gather tables by name: the linker sorts `tab$a`, `tab$m` and `tab$z`, and the program walks from
 * the first to the last. The order within `tab$m` is that of the link line.
 */
import { SECTION } from "../../binary/pe/mod.ts";
import type { SequenceEntry, SequenceMember } from "../core/form.ts";
import { type Atoms, describePlace } from "./atoms.ts";
import { familyOf, isDebug, type Piece } from "./chunk.ts";

const CONSTRUCTORS = new Set([".ctors", ".ctor", ".dtors", ".dtor", ".CRT", ".init", ".fini"]);
const ORDINARY = new Set(
  ".text .data .rdata .bss .tls .xdata .gcc_except_table .eh_frame .gnu".split(" "),
);
/** GCC's version string, of which every object has one. */
const IDENT = ".rdata$zzz";
const UNREFERENCED = "nothing points to these sections, so the program may walk them as a table";

type Run = readonly Piece[];

/** Adds a sequence for each such run. */
export function addSequences(atoms: Atoms): void {
  const pieces = [...atoms.entries.keys()].filter(({ name }) => !isDebug(name));
  for (const [family, run] of Map.groupBy(pieces, ({ name }) => familyOf(name))) {
    if (CONSTRUCTORS.has(family)) addSequence(atoms, family, run, "constructors");
    else if (ORDINARY.has(family)) addSuffixedRuns(atoms, run);
    else if (isBounded(atoms, run)) addSequence(atoms, family, run, "table");
    else if (isUnreferenced(atoms, run)) addSequence(atoms, family, run, "table", UNREFERENCED);
  }
}

function isCode({ origin }: Piece): boolean {
  return ((origin?.section.header.characteristics ?? 0) & SECTION.EXECUTE) !== 0;
}

/** Whether a run has markers: sections with another suffix, or symbols from the linker. */
function isBounded({ link }: Atoms, run: Run): boolean {
  const plain = run.filter((piece) => !isCode(piece) && piece.name.includes("$"));
  const family = familyOf(run[0]!.name);
  // A marker may be an empty section, which is no atom.
  const names = link.pieces.filter(({ name }) => familyOf(name) === family).map(({ name }) => name);
  if (plain.length > 0 && new Set(names).size > 1) return true;
  const ends = [run[0]!.rva, run.at(-1)!.rva + run.at(-1)!.size];
  return [...link.linkerSymbols].some(([name, { rva }]) =>
    link.used.has(name) && ends.includes(rva) && !/^__(RUNTIME_PSEUDO|[CD]TOR_LIST)/.test(name)
  );
}

function isUnreferenced({ referenced }: Atoms, run: Run): boolean {
  return run.length > 1 && run.some((piece) => !isCode(piece) && !referenced.has(piece));
}

/** Whether `piece` is one variable under `-fdata-sections`, which names the section after it. */
function isOneVariable({ name, origin }: Piece): boolean {
  const suffix = name.slice(name.indexOf("$") + 1);
  return suffix.startsWith(".L") || (origin?.section.symbols ?? []).some((s) => s.name === suffix);
}

/** A table can also live in an ordinary section, as `.rdata$tab_m` between `_a` and `_z`. */
function addSuffixedRuns(atoms: Atoms, pieces: Run): void {
  const suffixed = pieces.filter((piece) =>
    /^\.r?data\$/.test(piece.name) && piece.name !== IDENT && !piece.origin?.section.isComdat &&
    !isOneVariable(piece)
  );
  for (const [stem, run] of Map.groupBy(suffixed, ({ name }) => name.slice(0, -1))) {
    if (!isUnreferenced(atoms, run)) continue;
    const [first, last] = [run[0]!, run.at(-1)!];
    const hasMarkers = first.name !== last.name && atoms.referenced.has(first);
    addSequence(atoms, `${stem}*`, run, "table", hasMarkers ? undefined : UNREFERENCED);
  }
}

function addSequence(
  atoms: Atoms,
  name: string,
  run: Run,
  purpose: SequenceEntry["purpose"],
  doubt?: string,
): void {
  const { image } = atoms.link;
  const [rva, last] = [run[0]!.rva, run.at(-1)!];
  const members = run.map((piece): SequenceMember => {
    const { digest, range, atom } = atoms.entries.get(piece)!;

    // Two members with equal content can trade places unless something points to one of them.
    const identity = atoms.referenced.has(piece) ? ` ${piece.key}` : "";
    const [first] = atom.content().references;
    return {
      token: `+${piece.rva - rva} ${digest}${identity}`,
      input: piece.file,
      range,
      relocationType: first?.type,
      describe: () =>
        purpose === "constructors" && first ? first.describe() : describePlace(piece, 0),
    };
  });

  const range = image.stored(rva, last.rva + last.size - rva);
  doubt ??= run.map((piece) => atoms.entries.get(piece)!.doubt).find(Boolean);
  atoms.builder.addSequence(
    { key: `order of ${name}`, section: name, size: 0, range, doubt },
    purpose,
    members,
  );
}
