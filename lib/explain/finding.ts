/** What an explanation consists of. These types are saved in reports as they are. */
import type { Range } from "../binary/model.ts";

/** One relocated field, with what it refers to in each of the two outputs. */
export interface RelocationChange {
  /** Distance from the start of the symbol, or of the section where there is none. */
  offset: number;
  type: string;
  before: string;
  after: string;
}

/** One place where two outputs differ. `before` is the baseline, or the first file. */
export interface Site {
  /** The archive member or architecture that holds it. */
  member?: string;
  section?: string;
  symbol?: string;
  /** Distance from the start of `symbol`, or of `section` where there is none. */
  offset?: number;
  /** A header field, dynamic tag or DWARF attribute. */
  field?: string;
  /** The input file that the place comes from. */
  input?: string;
  /** As in `main.c:12`. */
  source?: string;
  relocation?: RelocationChange;
  /** The two values, as a person reads them. */
  before?: string;
  after?: string;
  /** Where the bytes are in each file; absent for a side that has none. */
  ranges?: { before?: Range; after?: Range };
}

export interface Fix {
  text: string;
  /** True only if the failing experiment was repeated with the fix, and passed. */
  verified: boolean;
  /** The corrected command, quoted for a POSIX shell. */
  command?: string;
}

/** One cause of difference. Its own {@link Site} fields are those of its foremost place. */
export interface Finding extends Site {
  kind: string;
  /** The factors that bring it about; empty where no experiment was run. */
  factors: string[];
  summary: string;
  inputs: string[];
  /** The linker's spelling of `symbol`, where that is demangled. */
  mangled?: string;
  /** Findings are listed heaviest first; 0 is a note and 100 the gravest. */
  weight: number;
  /** Further places with the same cause. */
  sites?: Site[];
  /**
   * All the names that the finding is about, where its sites do not tell them all. An `--allow`
   * pattern must cover each.
   */
  subjects?: string[];
  /** What differs only because of this, as in `build id`. */
  consequences?: string[];
  /** The fewest inputs whose exchange shows it. */
  swap?: string[];
  /** How often a race showed. */
  race?: { distinct: number; links: number };
  /** Two shell commands whose outputs show it. */
  replay?: { before: string; after: string };
  /** The two outputs, if they were kept. */
  kept?: { before: string; after: string };
  fix?: Fix;
  /** Set when a rule keeps this finding out of the exit status. */
  accepted?: { rule: string; reason?: string };
}

/** Bytes that could not be accounted for. */
export interface Unexplained {
  section?: string;
  bytes: number;
  reason: string;
  ranges?: { before?: Range; after?: Range };
}

/** Why two outputs differ. */
export interface Explanation {
  /**
   * `proved`: by canonical forms. `inferred`: by matching sections and symbols, without the inputs.
   * `located`: only where the bytes differ is known.
   */
  basis: "proved" | "inferred" | "located";
  findings: Finding[];
  unexplained: Unexplained[];
  /** Symbols that changed their address and nothing else. */
  movedSymbols: number;
}
