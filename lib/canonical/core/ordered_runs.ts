/** Runs of atoms whose order matters: constructors, and tables that the linker gathers. */
import type { FormBuilder } from "./builder.ts";
import type { AtomEntry, EntryPlace, SequenceEntry, SequenceMember } from "./form.ts";

export interface OrderedRun extends Omit<EntryPlace, "key"> {
  /** As in `.init_array`. */
  name: string;
  purpose: SequenceEntry["purpose"];
  members: SequenceMember[];
}

export function addOrderedRun(builder: FormBuilder, run: OrderedRun): void {
  const { name, purpose, members, ...place } = run;
  builder.addSequence({ ...place, key: `order of ${name}` }, purpose, members);
}

/**
 * An atom as a member of a run, `offset` bytes from its start. `identity` is equal for members that
 * can trade places unnoticed.
 */
export function atomMember(
  { atom, range }: AtomEntry,
  offset: number,
  identity: string,
): SequenceMember {
  return {
    token: `+${offset} ${identity}`,
    input: atom.input,
    range,
    describe: () => `${atom.symbols()[0]?.name ?? "the entry"} in ${atom.input}`,
  };
}
