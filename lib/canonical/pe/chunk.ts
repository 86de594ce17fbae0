/** The objects that took part in one link, and where their sections went. */
import type { Owner } from "./image.ts";
import type { InputObject, InputSection } from "./input_object.ts";

/** An object that the linker took. */
export interface Source {
  object: InputObject;
  /** As a person knows it: a path, or `archive(member)`. */
  spelled: string;
  /** What it is called in the canonical form; set once all sources are known. */
  name: string;
  placed: Map<InputSection, Chunk>;
}

/** An input section in the output. */
export interface Chunk extends Owner {
  /** The name of the input section. */
  name: string;
  /** Its file, as a person knows it. */
  file: string;
  /** The symbols that the map lists in it. */
  listed: readonly string[];
  /** Absent if the file is gone, or the linker made it up. */
  origin?: { source: Source; section: InputSection };
  /** What all copies of a COMDAT section have in common. */
  group?: string;
}

/** The part of a section's name that says where it goes: `.text` for `.text$mn` or `.text.hot`. */
export function familyOf(name: string): string {
  return /^\.?[^.$]*/.exec(name)![0];
}

/** Whether a section of this name is only for debuggers. */
export function isDebug(name: string): boolean {
  return /^\.(z?debug|stab)/.test(name);
}

/** `owner`, if it is an input section. */
export function asChunk(owner: Owner | undefined): Chunk | undefined {
  return owner && "listed" in owner ? owner as Chunk : undefined;
}
