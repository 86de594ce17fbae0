/**
 * The canonical form, whatever the file format: a set of named entries, none of which holds an
 * address, a position or a directory. docs/canonical-form.md says what it proves.
 */
import type { Range } from "../../binary/model.ts";
import type { Constructors } from "./constructors/mod.ts";
import type { InputPlace } from "./constructors/program.ts";
import type { Definition } from "./definitions.ts";
import type { InputDefinitions } from "./losing_definitions.ts";

export type { Definition };

/** In front of every digest. It changes whenever the same output would get another digest. */
export const FORM_VERSION = "lp1";

/** The doubt of an atom that link-time optimization generated. */
export const REGENERATED = "link-time optimization generated other bytes";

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

/** One element of a list whose order the program can observe. */
export interface SequenceMember {
  /** Equal for members that mean the same. */
  token: string;
  input?: string;
  range?: Range;
  /** The member for a person to read: the function that it calls, or its symbol. */
  describe(): string;
  /** The type of its first relocation. */
  relocationType?: string;
  /** The code of an ifunc resolver, which has no slot. */
  resolver?: InputPlace;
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
  purpose: "constructors" | "table" | "fall-through" | "libraries";
  members: SequenceMember[];
}

/** Something that the linker made, as rows whose order means nothing. */
export interface TableEntry extends EntryBase {
  kind: "table";
  rows: string[];
}

export type Entry = AtomEntry | SequenceEntry | TableEntry;

/** Bytes whose meaning is not known. They are hashed as they are. */
export interface Unread {
  section?: string;
  bytes: number;
  reason: string;
  /** Where the first run of these bytes is in the file. */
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
  /** What the constructors can reach, worked out on first use. */
  constructors?(): Constructors;
  /** The definitions in the input objects, which are read on first use. */
  inputs: InputDefinitions;
}

/** What the caller knows of a new entry. */
export type EntryPlace = Omit<EntryBase, "digest">;
