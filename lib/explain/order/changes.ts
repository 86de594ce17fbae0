/** The entries in which two forms differ. Each explaining pass removes those that it accounts for. */
import type { AtomEntry, CanonicalForm, Entry } from "../../canonical/mod.ts";
import type { Finding, Unexplained } from "../finding.ts";

/** One entry as each form has it. At least one side is there. */
export interface Change<E extends Entry = Entry> {
  before?: E;
  after?: E;
}

/** An entry that both forms have. */
export type Pair<E extends Entry> = Required<Change<E>>;

/** A finding, and the verdict that it alone would give. The worst of them is the reordering's. */
export interface Judged {
  finding: Finding;
  verdict: "equivalent" | "undetermined" | "order-dependent";
  /** The bytes that keep an `undetermined` finding from being cleared. */
  unexplained?: Unexplained[];
}

/** The most places that a finding lists. */
export const MOST_SITES = 50;

/** Either side of a change. */
export function either<E extends Entry>({ before, after }: Change<E>): E {
  return (before ?? after)!;
}

export class Changes {
  /** What no cause has taken yet, by key. */
  readonly pending = new Map<string, Change>();

  constructor(readonly before: CanonicalForm, readonly after: CanonicalForm) {
    if (before.digest === after.digest) return;
    for (const [key, entry] of before.entries) {
      const other = after.entries.get(key);
      if (other?.digest !== entry.digest) this.pending.set(key, { before: entry, after: other });
    }
    for (const [key, entry] of after.entries) {
      if (!before.entries.has(key)) this.pending.set(key, { after: entry });
    }
  }

  /** The pending entries of this kind that both forms have. */
  pairs<K extends Entry["kind"]>(kind: K): Pair<Extract<Entry, { kind: K }>>[] {
    return [...this.pending.values()].filter((
      change,
    ): change is Pair<Extract<Entry, { kind: K }>> =>
      change.before?.kind === kind && change.after?.kind === kind
    );
  }

  /** Removes and returns the pending changes that pass `test`. */
  take(test: (change: Change) => boolean): Change[] {
    const taken = [...this.pending.values()].filter(test);
    for (const change of taken) this.pending.delete(either(change).key);
    return taken;
  }

  /** How many symbols are in atoms that are the same in both forms but for their address. */
  countMovedSymbols(): number {
    let count = 0;
    for (const [key, entry] of this.before.entries) {
      const other = this.after.entries.get(key) as AtomEntry | undefined;
      if (entry.kind !== "atom" || other?.digest !== entry.digest) continue;
      if (other.atom.address !== entry.atom.address) count += entry.atom.symbols().length;
    }
    return count;
  }
}
