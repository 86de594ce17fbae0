/** What an explanation consists of. These types are saved in reports as they are. */
import type { Range } from "../binary/model.ts";

/** One relocated field, with what it refers to in each of the two outputs. */
export interface RelocationChange {
  /** Distance from the start of the symbol, or of the section where there is none. */
  offset: number;
  /** As in `R_X86_64_PLT32`. */
  type: string;
  /** Its target in the first output. */
  before: string;
  /** Its target in the second. */
  after: string;
}

/** One row of a line diff, with the two texts side by side. A side that lacks the line is absent. */
export interface DiffRow {
  /** The number of the line in the first text. */
  beforeLine?: number;
  /** The line of the first text, without its ending. */
  before?: string;
  /** The number of the line in the second text. */
  afterLine?: number;
  /** The line of the second text. */
  after?: string;
  /** Set if the two lines are equal. */
  same?: boolean;
  /** In a row of its own: how many differing rows are left out. */
  omitted?: number;
}

/** One place where two outputs differ. `before` is the baseline, or the first file. */
export interface Site {
  /** The archive member or architecture that holds it. */
  member?: string;
  /** In a report on a package: the package and `member`, as in `dist.tar.gz!bin/app`. */
  path?: string;
  /** As in `.text`. */
  section?: string;
  /** Demangled, where that was possible. */
  symbol?: string;
  /** Distance from the start of `symbol`, or of `section` where there is none. */
  offset?: number;
  /** In text, the number of the line in the first file, from 1. */
  line?: number;
  /** A header field, dynamic tag or DWARF attribute; in text, the key whose value differs. */
  field?: string;
  /** The input file that the place comes from. */
  input?: string;
  /** As in `main.c:12`. */
  source?: string;
  /** Present if the place is a relocated field. */
  relocation?: RelocationChange;
  /** The two values, as a person reads them. */
  before?: string;
  /** The counterpart of `before`. */
  after?: string;
  /** In text, the lines that differ, with one equal line before and after them. */
  diff?: DiffRow[];
  /** Where the bytes are in each file; absent for a side that has none. */
  ranges?: { before?: Range; after?: Range };
}

/** The calls and relocations by which a constructor reaches a variable or an import. */
export interface Chain {
  /** The constructor. */
  start: string;
  /** Each function or table on the way, in order; the last is the variable or import. */
  steps: Site[];
}

/** A command that a build ran. */
export interface BuildCommand {
  /** Quoted for a POSIX shell, with paths as in the user's tree. */
  command: string;
  /** Where it is written, as in `Makefile:9`; relative to the directory of the whole build. */
  source?: string;
}

/** The first command of a build whose output differs although its inputs did not. */
export interface Step extends BuildCommand {
  /** Where it ran. */
  directory: string;
  /** The file that it wrote. */
  output: string;
  /** The commands that started it, nearest first. */
  callers: BuildCommand[];
  /** The files by which the difference travels, from the step's output to the artifact. */
  through: string[];
}

/** How to make a finding go away. */
export interface Fix {
  /** What to do, in words. */
  text: string;
  /** True only if the failing experiment was repeated with the fix, and passed. */
  verified: boolean;
  /** The corrected command, quoted for a POSIX shell. */
  command?: string;
}

/** One cause of difference. Its own {@link Site} fields are those of its foremost place. */
export interface Finding extends Site {
  /** As in `winning-definition`; `--allow` goes by it. */
  kind: string;
  /** The factors that bring it about; empty where no experiment was run. */
  factors: string[];
  /** What differs, in one sentence. */
  summary: string;
  /** The input files that take part in it. */
  inputs: string[];
  /** The linker's spelling of `symbol`, where that is demangled. */
  mangled?: string;
  /** Both spellings of each demangled symbol, so that an `--allow` rule may use either. */
  names?: { mangled: string; demangled: string }[];
  /** Findings are listed heaviest first; 0 is a note and 100 the gravest. */
  weight: number;
  /** Further places with the same cause. */
  sites?: Site[];
  /** How many places there are in all, where `sites` holds only the first of them. */
  places?: number;
  /**
   * The names of the places of a `build-path` that `sites` leaves out, each combination once. With
   * them, an `--allow` pattern can cover every place by its section.
   */
  unlisted?: Site[];
  /**
   * All the names that the finding is about, where its sites do not tell them all. An `--allow`
   * pattern must cover each.
   */
  subjects?: string[];
  /** The variables or imports that constructors share; the linker's spelling until demangled. */
  shared?: string[];
  /** Every pair that conflicts, each side by its input file's name without folders, sorted. */
  pairs?: [string, string][];
  /** For the foremost pair, the way from each constructor to what is shared. */
  chains?: Chain[];
  /** Why two copies of a definition mean different things. */
  evidence?: string;
  /** What differs only because of this, as in `build id`. */
  consequences?: string[];
  /** The fewest inputs whose exchange shows it. */
  swap?: string[];
  /** The command of a whole build that brings it about, if that was found. */
  step?: Step;
  /** How often a race showed. */
  race?: { distinct: number; links: number };
  /** Two shell commands whose outputs show it. */
  replay?: { before: string; after: string };
  /** The two outputs, if they were kept. */
  kept?: { before: string; after: string };
  /** Absent if none is known. */
  fix?: Fix;
  /** Set when a rule keeps this finding out of the exit status. */
  accepted?: { rule: string; reason?: string };
  /** Set when rules cover only a part of this finding: the names and pairs that they leave. */
  unaccepted?: string[];
}

/** Bytes that could not be accounted for. */
export interface Unexplained {
  /** Absent for bytes outside all sections. */
  section?: string;
  /** How many there are. */
  bytes: number;
  /** Why no finding accounts for them. */
  reason: string;
  /** Where they are in each file. */
  ranges?: { before?: Range; after?: Range };
}

/** Why two outputs differ. */
export interface Explanation {
  /**
   * `proved`: by canonical forms. `inferred`: by matching sections and symbols, without the inputs.
   * `located`: only where the bytes differ is known.
   */
  basis: "proved" | "inferred" | "located";
  /** One for each cause. */
  findings: Finding[];
  /** What none of them accounts for. */
  unexplained: Unexplained[];
  /** Symbols that changed their address and nothing else. */
  movedSymbols: number;
}
