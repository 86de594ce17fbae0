/** What differs only because another definition won: its helpers, imports, strings and symbols. */
import type { AtomEntry } from "../../canonical/mod.ts";
import { compareAtoms } from "./atom_sites.ts";
import { type Change, type Changes, either, type Pair } from "./changes.ts";
import { rowsOnlyIn } from "./content.ts";

/** The output sections for what compilers emit along with a function. */
const COMPILER_OUTPUT =
  /^\.(text|s?rodata|rdata|s?data|s?bss|tdata|tbss|[xp]data|gcc_except_table|ARM\.ex|idata|z?debug)/;

/** Tables with a row for each function, import or used constant. */
const DERIVED_TABLE =
  /^\.(symtab|eh_frame|sframe|ARM\.exidx|i?plt|got|rela?\.|gnu\.version_r|z?debug|gdb_index|rodata.* rest)|^(imports|symbol table|made by the linker|first definitions|header totals)$|function|unwind|exception|relocations/;

/** Tables that list what the output has at all, such as a `.gcc_except_table` or a first import. */
const INVENTORY =
  /^(section headers|section table|file header|\.dynamic|\.dynsym|\.gnu\.hash|\.hash)$/;

/**
 * Another definition may be folded with other code, or lie in a section of another name. That renames
 * what points to it, and the helpers that do. Each of `copies` is judged by itself.
 */
function isRenamedTarget(change: Change, copies: ReadonlySet<string>): boolean {
  const { firstByte, retargets } = compareAtoms(change as Pair<AtomEntry>);
  return !firstByte && retargets.length > 0 &&
    retargets.every(({ before, after }) =>
      before.describe() === after.describe() ||
      (before.symbol === after.symbol && copies.has(before.symbol ?? ""))
    );
}

/** For a definition that is a fault, which may bring anything with it. */
export function followsFromFault(change: Change, copies: ReadonlySet<string>): boolean {
  const entry = either(change);
  return entry.kind !== "atom" || !change.before || !change.after ||
    entry.section.includes("debug") || isRenamedTarget(change, copies);
}

function inputsOf({ entries }: Changes["before"]): Set<string> {
  return new Set(
    entries.values().flatMap((entry) => entry.kind === "atom" ? [entry.atom.input] : []),
  );
}

/** Whether a row of each side is about one thing, other than one of `copies`. */
function hasAlteredRow({ before, after }: Change, copies: ReadonlySet<string>): boolean {
  const subject = (row: string) => /^[^ @]*/.exec(row)![0];
  // A section's alignment is the largest of its atoms', and one unique symbol makes the ABI GNU's.
  // The count of relative relocations follows from the pointers that each copy brings.
  const plain = (row: string) =>
    row.replace(/ align \d+|(?<=^identification \w{14})0[03]|(?<=^\w*RELA?COUNT )\d+$/, "");
  const gone = Map.groupBy(rowsOnlyIn(before, after).map(plain), subject);
  return rowsOnlyIn(after, before).map(plain).some((row) =>
    !copies.has(subject(row)) && gone.get(subject(row))?.includes(row) === false
  );
}

/**
 * For copies that count as equal, which must hide nothing else. `copies` holds the symbols that
 * come from another COMDAT copy in each order.
 */
export function followsFromCopies(
  changes: Changes,
  copies: ReadonlySet<string>,
): (change: Change) => boolean {
  const linkedInBoth = inputsOf(changes.before).intersection(inputsOf(changes.after));
  const isOneSidedHelper = ({ section, atom, doubt }: AtomEntry) =>
    COMPILER_OUTPUT.test(section) &&
    (atom.group !== undefined || doubt !== undefined || section === ".idata" ||
      linkedInBoth.has(atom.input) || !atom.input.endsWith(")"));
  const hasOtherSections = changes.pending.has("section headers");
  const hasOtherAtoms = changes.pending.values().some((change) =>
    either(change).kind === "atom" && !(change.before && change.after)
  );
  return (change) => {
    const entry = either(change);
    // With `--as-needed`, a library comes and goes with the import that one copy needs.
    if (entry.kind === "sequence") return entry.purpose === "libraries";
    if (entry.kind === "table") {
      if (entry.key.endsWith("unread")) return false;
      if (entry.key === "segments") return hasOtherSections;
      // The place of such a symbol is told by the atoms before it.
      if (entry.key === "linker symbols") return hasOtherAtoms;
      return DERIVED_TABLE.test(entry.key) ||
        (INVENTORY.test(entry.key) && !hasAlteredRow(change, copies));
    }
    if (entry.section.includes("debug")) return true;
    return change.before && change.after
      ? isRenamedTarget(change, copies)
      : isOneSidedHelper(entry);
  };
}

/** For equal archive members, whose source files may have other names and lines. */
export function describesSource(change: Change): boolean {
  const { key, section } = either(change);
  return /^\.(z?debug|gdb_index)/.test(section) ||
    (key === ".symtab" && !hasAlteredRow(change, new Set()));
}

/** The sections or tables that `changes` are in. */
export function namesOf(changes: readonly Change[]): string[] {
  return [...new Set(changes.map((change) => either(change).section || either(change).key))];
}
