/** What a report keeps of two differing outputs, so that they can be drawn after both are gone. */
import type { Range } from "../../binary/model.ts";
import type { ListedMember } from "../../difference/mod.ts";
import type { Site } from "../../explain/finding.ts";

/**
 * Mildest first. `moved`: somewhere else, or different only as a consequence of something else.
 * `unexplained`: different, and not accounted for. `changed`: a finding lies in it.
 */
export const STATUSES = ["same", "moved", "unexplained", "changed"] as const;

export type Status = typeof STATUSES[number];

/** The baseline or first file, and the output that differs from it. */
export const SIDES = ["before", "after"] as const;

export type Side = typeof SIDES[number];

/** A thing in each of the two outputs; absent for an output that lacks it. */
export type Pair<T> = Partial<Record<Side, T>>;

/** Where a section lies in one file. */
export interface Placement extends Range {
  /** 0 if it is not loaded. */
  address: number;
  /** For a section that takes no room in the file. */
  memorySize?: number;
}

/** A symbol in both outputs. Its ranges count from the start of its section. */
export interface PictureSymbol extends Pair<Range> {
  name: string;
  status: Status;
  /** How many of its bytes differ. */
  differing: number;
}

/**
 * A {@link PictureSymbol} in its compact saved form. An offset of -1 means that an output lacks it.
 */
export type SymbolRow = [
  name: string,
  status: number,
  beforeOffset: number,
  beforeSize: number,
  afterOffset: number,
  afterSize: number,
  differing: number,
];

/** A section, an archive member, or bytes outside both, whose name is then in parentheses. */
export interface PictureSection extends Pair<Placement> {
  name: string;
  /** The archive member or architecture that holds it. */
  member?: string;
  status: Status;
  /** How many of its bytes differ, position by position. */
  differing: number;
  /** How many symbols it has of each status, those left out included. */
  counts: Record<Status, number>;
  /** In the baseline's order. */
  symbols: SymbolRow[];
}

/** A few bytes of one file. */
export interface Excerpt {
  /** Where they start in the file. */
  offset: number;
  /** Empty where the output holds the value of a variable, which no report may store. */
  hex: string;
  /**
   * The bytes to highlight, counted from the start of the file. They may extend past the excerpt.
   */
  mark: Range;
}

/** A few bytes of both outputs around one difference, for the hex view. */
export interface Hunk extends Pair<Excerpt> {
  status: Status;
  /** Index into {@link Picture.sections}. */
  section: number;
  /** Index into that section's symbols. */
  symbol?: number;
  /** Index into the target's findings. */
  finding?: number;
  /** What is known of the place. */
  site: Omit<Site, "ranges">;
  /** Why it is unexplained. */
  reason?: string;
}

/** A member of a package. */
export type MemberRow = Omit<ListedMember, "contents">;

/**
 * The baseline beside one output that differs from it. A package has a picture with `members` and no
 * sections, and one for each of the first programs in it that differ.
 */
export interface Picture {
  /** The digest of the differing output. */
  sha256: string;
  /** What was varied to get that output. */
  factors: string[];
  /** The program inside a package that is drawn. Empty for what a compressed file holds. */
  member?: string;
  members?: MemberRow[];
  /** As in `elf x86-64`. */
  format: string;
  sizes: Record<Side, number>;
  /** In the baseline's order. */
  sections: PictureSection[];
  /** The hunks. The key is fixed by schema 1. */
  spots: Hunk[];
  /** What did not fit in the size limit. `pictures` counts further differing outputs. */
  omitted: { sections: number; symbols: number; spots: number; pictures: number; members?: number };
  /** Why the picture is coarser than usual. */
  note?: string;
}

/** The symbol that `row` stands for. */
export function unpackSymbol(row: SymbolRow): PictureSymbol {
  return {
    name: row[0],
    status: STATUSES[row[1]]!,
    before: row[2] < 0 ? undefined : { offset: row[2], size: row[3] },
    after: row[4] < 0 ? undefined : { offset: row[4], size: row[5] },
    differing: row[6],
  };
}

/** The more severe of two statuses. */
export function moreSevere(a: Status, b: Status): Status {
  return STATUSES.indexOf(a) >= STATUSES.indexOf(b) ? a : b;
}
