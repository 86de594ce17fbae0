/** Collects the entries of a form, and hashes them. */
import { createSha256, HashWriter } from "../../binary/digest.ts";
import { TextMap } from "../hash_index.ts";
import {
  type Atom,
  type AtomContent,
  type AtomEntry,
  type CanonicalForm,
  type Entry,
  type EntryPlace,
  FORM_VERSION,
  type SequenceEntry,
  type SequenceMember,
  type TableEntry,
  type Unread,
} from "./form.ts";
import { type NamedPlace, suffixOf, VIA } from "./tokens.ts";

const writer = new HashWriter();

/** The digest of an atom. `traits` holds whatever else is part of it, such as its size. */
export function digestAtom(traits: string, { bytes, references }: AtomContent): string {
  return digestFields(traits, bytes, references, ({ token }) => ({ name: token, distance: 0 }));
}

/** Like {@link digestAtom}, for fields whose tokens are still in parts. */
export function digestFields<Field extends { offset: number; type: string; how?: string }>(
  traits: string,
  bytes: Uint8Array,
  fields: readonly Field[],
  targetOf: (field: Field) => NamedPlace,
): string {
  writer.reset().text(traits).character(" ").decimal(bytes.length).character("\n");
  for (const field of fields) {
    const { offset, type, how = "" } = field;
    const { name, distance } = targetOf(field);
    const suffix = suffixOf(distance);
    const length = name.length + suffix.length + (how === "" ? 0 : VIA.length + how.length);
    writer.decimal(offset).character(" ").text(type).character(" ");
    writer.decimal(length).character(" ").text(name).text(suffix);
    if (how !== "") writer.text(VIA).text(how);
    writer.character("\n");
  }
  return writer.bytes(bytes).digest();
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
  readonly #entries = new TextMap<Entry>();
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

  finish(): Pick<CanonicalForm, "digest" | "output" | "entries" | "unexplained"> {
    const rows = Array.from(this.#entries.values(), (entry) => `${entry.key} ${entry.digest}`);
    return {
      digest: `${FORM_VERSION}:${digestRows(rows.sort())}`,
      output: this.output,
      entries: this.#entries,
      unexplained: [...this.#unread.values()],
    };
  }

  #add<E extends Entry>(entry: E): E {
    for (const key = entry.key; this.#entries.getOrInsert(entry.key, entry) !== entry;) {
      const count = (this.#repeats.get(key) ?? 1) + 1;
      this.#repeats.set(key, count);
      entry.key = `${key} #${count}`;
    }
    return entry;
  }
}
