/** What the analysis of constructors asks a format about one link. */
import type { Range } from "../../../binary/model.ts";
import type { ObjectSection } from "../object_file.ts";

/** A place in a section of an input. */
export interface InputPlace {
  /** The input file, as the linker spells it. */
  input: string;
  section: ObjectSection;
  offset: number;
}

/** `linker` is a symbol that the linker itself defines, such as the bound of a section. */
export type Resolution = InputPlace | "constant" | "common" | "import" | "linker";

/** A member of a list of constructors, destructors or ifunc resolvers. */
export interface ListMember {
  /** Where its slots are in the output file. */
  range?: Range;
  /** The type of its first relocation. */
  relocationType?: string;
  /** The code of a resolver, which has no slot. */
  resolver?: InputPlace;
}

export interface LinkedProgram {
  wordSize: number;
  /** Where the byte at this offset of the output file came from. */
  placeAt(offset: number): InputPlace | undefined;
  /** The start of each input section that is loaded. */
  sections(): Iterable<InputPlace>;
  /** The definition that references to a global symbol lead to. */
  resolve(symbol: string): Resolution;
  /** The name of the source file that an input was compiled from, if it tells exactly one. */
  sourceOf(input: string): string | undefined;
  /** Frees the decoded code, once the analysis has what it needs of it. */
  release?(): void;
}
