/**
 * The canonical form, whatever the file format: a set of named entries, none of which holds an
 * address, a position or a directory. docs/canonical-form.md says what it proves.
 */
import { createSha256, sha256 } from "../../binary/digest.ts";
import type { Range } from "../../binary/model.ts";

/** In front of every digest. It changes whenever the same output would get another digest. */
export const FORM_VERSION = "lp1";

/** A relocated field of an atom. */
export interface Reference {
  offset: number;
  size: number;
  type: string;
  /** What the field really points to. This is what is hashed. */
  token: string;
  /** The global symbol that the input asked for. */
  symbol?: string;
  /** The target for a person to read, as in `tick_rate in board.o`. */
  describe(): string;
}

/** An atom's bytes with their relocated fields zeroed, and those fields. */
export interface AtomContent {
  /** Empty for zero-filled memory. */
  bytes: Uint8Array;
  references: Reference[];
}

export interface AtomSymbol extends Range {
  name: string;
}

/** What the output holds of one input section. The methods compute their answers anew. */
export interface Atom {
  /** The input file, as the linker spells it. */
  input: string;
  address: number;
  /** The COMDAT group that it belongs to. */
  group?: string;
  content(): AtomContent;
  /** Sorted by offset. */
  symbols(): AtomSymbol[];
  /** As in `main.c:12`. */
  sourceLine?(offset: number): string | undefined;
}

/** One element of a list whose order is meaning. */
export interface SequenceMember {
  /** Equal for members that mean the same. */
  token: string;
  input?: string;
  range?: Range;
  /** The member for a person to read: the function that it calls, or its symbol. */
  describe(): string;
  /** The type of its first relocation. */
  relocationType?: string;
}

interface EntryBase {
  key: string;
  /** The output section; empty for a header or for bytes outside all sections. */
  section: string;
  digest: string;
  /** The bytes of the output that it stands for. */
  size: number;
  /** Where they are in the file, if they are there as one uncompressed run. */
  range?: Range;
  /** Why a difference in this entry would not prove a difference in meaning. */
  doubt?: string;
}

export interface AtomEntry extends EntryBase {
  kind: "atom";
  atom: Atom;
}

export interface SequenceEntry extends EntryBase {
  kind: "sequence";
  purpose: "constructors" | "table" | "libraries";
  members: SequenceMember[];
}

/** Something that the linker made, as rows whose order means nothing. */
export interface TableEntry extends EntryBase {
  kind: "table";
  rows: string[];
}

export type Entry = AtomEntry | SequenceEntry | TableEntry;

/** The definition that the linker chose for a global symbol. */
export interface Definition {
  /** Equal for definitions in the same place of atoms with the same key. */
  token: string;
  input: string;
  /** The key of its atom. */
  key?: string;
  offset: number;
  kind: "weak" | "comdat" | "member" | "strong";
  /** Where its source is, as in `limits.h:3`. */
  declaration?(): string | undefined;
}

/** A definition that lost, and that may differ from the one that won. */
export interface Rival {
  symbol: string;
  /** As the linker spells it. */
  input: string;
}

/** Bytes whose meaning is not known. They are hashed as they are. */
export interface Unread {
  section?: string;
  bytes: number;
  reason: string;
  /** The first of them. */
  range?: Range;
  /** They are never loaded, so they matter only if the entry with this key differs. */
  unlessEqual?: string;
}

export interface CanonicalForm {
  /** With {@link FORM_VERSION} in front. */
  digest: string;
  output: Uint8Array;
  entries: ReadonlyMap<string, Entry>;
  unexplained: Unread[];
  /** True if nothing of the file could be read, so that only its bytes can be compared. */
  isOpaque: boolean;
  definitions(): ReadonlyMap<string, Definition>;
  /** Worth a link in an order that puts them first. */
  rivals?(): Rival[];
}

/** What the caller knows of a new entry. */
export type EntryPlace = Omit<EntryBase, "digest">;

/** The digest of an atom. `traits` holds whatever else is part of it, such as its size. */
export function digestAtom(traits: string, { bytes, references }: AtomContent): string {
  const lines = references.map(({ offset, type, token }) =>
    `${offset} ${type} ${token.length} ${token}\n`
  );
  return createSha256().update(`${traits} ${bytes.length}\n${lines.join("")}`).update(bytes)
    .digest("hex");
}

const ROWS_AT_ONCE = 256;

function digestRows(rows: readonly string[]): string {
  const hasher = createSha256();
  for (let at = 0; at < rows.length; at += ROWS_AT_ONCE) {
    hasher.update(
      rows.slice(at, at + ROWS_AT_ONCE).map((row) => `${row.length} ${row}\n`).join(""),
    );
  }
  return hasher.digest("hex");
}

/** Collects entries. A key that is already taken gets a number. */
export class FormBuilder {
  readonly #entries = new Map<string, Entry>();
  readonly #repeats = new Map<string, number>();
  readonly #unread = new Map<string, Unread>();

  constructor(readonly output: Uint8Array) {}

  addAtom({ key, section, size, range, doubt }: EntryPlace, digest: string, atom: Atom): AtomEntry {
    return this.#add({ key, section, size, range, doubt, kind: "atom", digest, atom });
  }

  addSequence(
    place: EntryPlace,
    purpose: SequenceEntry["purpose"],
    members: SequenceMember[],
  ): void {
    const digest = digestRows(members.map((member) => member.token));
    this.#add({ ...place, kind: "sequence", digest, purpose, members });
  }

  /** Sorts `rows` in place. A table without rows is left out. */
  addTable(place: EntryPlace, rows: string[]): TableEntry | undefined {
    if (rows.length === 0) return undefined;
    return this.#add({ ...place, kind: "table", digest: digestRows(rows.sort()), rows });
  }

  /** Adds up the bytes that share a section and a reason. */
  addUnread(unread: Unread): void {
    const key = `${unread.section}\n${unread.reason}`;
    const known = this.#unread.get(key);
    if (known) known.bytes += unread.bytes;
    else this.#unread.set(key, { ...unread });
  }

  finish(definitions: CanonicalForm["definitions"] = () => new Map()): CanonicalForm {
    const rows = Array.from(this.#entries.values(), (entry) => `${entry.key} ${entry.digest}`);
    return {
      digest: `${FORM_VERSION}:${digestRows(rows.sort())}`,
      output: this.output,
      entries: this.#entries,
      unexplained: [...this.#unread.values()],
      isOpaque: false,
      definitions,
    };
  }

  #add<E extends Entry>(entry: E): E {
    for (const key = entry.key; this.#entries.has(entry.key);) {
      const count = (this.#repeats.get(key) ?? 1) + 1;
      this.#repeats.set(key, count);
      entry.key = `${key} #${count}`;
    }
    this.#entries.set(entry.key, entry);
    return entry;
  }
}

/** The form of a file that cannot be looked into: its bytes, all unexplained. */
export function opaqueForm(output: Uint8Array, reason: string): CanonicalForm {
  const builder = new FormBuilder(output);
  const [size, range] = [output.length, { offset: 0, size: output.length }];
  builder.addTable({ key: "file", section: "", size, range, doubt: reason }, [sha256(output)]);
  builder.addUnread({ bytes: size, reason, range });
  return { ...builder.finish(), isOpaque: true };
}
