/** Collects the changes and the unexplained bytes that the checks find in one pair of files. */
import type { Range } from "../binary/model.ts";
import type { Explanation, Site, Unexplained } from "../explain/finding.ts";
import type { Hints } from "./hints.ts";
import { DIFFERENCE_KINDS, type DifferenceKind } from "./kinds.ts";

/** One place that differs. Changes of one kind and cause become one finding. */
export interface Change extends Site {
  kind: DifferenceKind;
  cause: string;
  summary: string;
  /** Whether it can move what comes after it. */
  resizes?: boolean;
  /** Whether `ranges` are those of expanded data, and so no place in the files. */
  isExpanded?: boolean;
  consequences?: string[];
  /** Finds `source`. That takes time, so it is only done for the places that are kept. */
  locate?: () => string | undefined;
}

export type Ranges = NonNullable<Site["ranges"]>;

export type Side = "before" | "after";

/** What a summary calls each of the two files. */
export const ORDINAL = { before: "first", after: "second" } as const;

/** The values of something that only the file on `side` has, where `shown` describes it. */
export function onlyIn(side: Side, shown: string): Pick<Change, Side | "resizes"> {
  return { before: "absent", after: "absent", [side]: shown, resizes: true };
}

/** The place of a section, member or field, without its other properties. */
export function rangeOf({ offset, size }: Range): Range {
  return { offset, size };
}

/** The kinds whose cause is the same in whichever member of an archive it shows. */
const SHARED_BY_MEMBERS: ReadonlySet<DifferenceKind> = new Set([
  "timestamp",
  "build-path",
  "temporary-name",
  "user-name",
  "host-name",
  "random-id",
  "random-section-name",
  "encoding",
  "line-ending",
  "debug-info",
  "build-id",
  "archive-metadata",
  "member-order",
  "compression",
  "layout",
]);

export class ChangeCollector {
  readonly changes: Change[] = [];
  readonly unexplained: Unexplained[] = [];
  basis: Explanation["basis"] = "inferred";
  movedSymbols = 0;
  /** Set for ar and fat files. One inside another is written `outer(inner)`, as linkers do. */
  holdsObjects = false;
  readonly #kinds = new Set<DifferenceKind>();
  readonly #consequences = new Set<string>();
  readonly #unexplainedByKey = new Map<string, Unexplained>();

  constructor(readonly hints: Hints) {}

  add(change: Change): void {
    this.changes.push(change);
    this.#kinds.add(change.kind);
  }

  /** Forgets all that has been found. */
  clear(): void {
    this.changes.length = this.unexplained.length = this.movedSymbols = 0;
    this.#kinds.clear();
    this.#consequences.clear();
    this.#unexplainedByKey.clear();
  }

  /** Whether a change of one of `kinds` has been found. */
  has(...kinds: DifferenceKind[]): boolean {
    return kinds.some((kind) => this.#kinds.has(kind));
  }

  /** Notes something that differs only because things have moved or changed their size. */
  addConsequence(consequence: string): void {
    this.#consequences.add(consequence);
  }

  /** Counts bytes that are not accounted for. Those of one section and reason add up. */
  addUnexplained(entry: Unexplained): void {
    const key = `${entry.section} ${entry.reason}`;
    const known = this.#unexplainedByKey.get(key);
    if (known) known.bytes += entry.bytes;
    else if (entry.bytes > 0) {
      this.#unexplainedByKey.set(key, entry);
      this.unexplained.push(entry);
    }
  }

  /** Lists `consequences` under the change of highest weight, a `preferred` one if there is any. */
  attribute(consequences: Iterable<string>, preferred: (change: Change) => boolean): void {
    const candidates = this.changes.some(preferred) ? this.changes.filter(preferred) : this.changes;
    const weight = ({ kind }: Change) => DIFFERENCE_KINDS[kind];
    const cause = candidates.reduce((a, b) => weight(b) > weight(a) ? b : a, candidates[0]!);
    if (!cause) return;
    const all = [...cause.consequences ?? [], ...consequences];
    cause.consequences = all.filter((name) => name !== cause.section);
  }

  /** Lists the noted consequences under the change of order, or else under a change of size. */
  attributeConsequences(): void {
    const reordered = this.has("layout");
    this.attribute(
      this.#consequences,
      ({ kind, resizes }) => reordered ? kind === "layout" : !!resizes,
    );
    this.#consequences.clear();
  }

  /** Whether anything has been found, if only what follows from a change elsewhere. */
  get isEmpty(): boolean {
    return this.changes.length + this.#consequences.size === 0;
  }

  /** Lists the noted consequences under the heaviest change, as suits the digests of a package. */
  attributeToHeaviest(): void {
    this.attribute(this.#consequences, () => true);
    this.#consequences.clear();
  }

  /**
   * Takes over what was found in a member of a container in `format`. `place` is where it lies in
   * the two files, unless it is compressed there. The one body of a container has no name.
   */
  addMember(
    inner: ChangeCollector,
    member: string,
    place: Required<Ranges> | undefined,
    format: string,
  ): void {
    const shift = (range: Range | undefined, { offset }: Range) =>
      range && { offset: offset + range.offset, size: range.size };
    const outer = (ranges: Ranges | undefined) =>
      ranges && place &&
      { before: shift(ranges.before, place.before), after: shift(ranges.after, place.after) };
    const isLinked = format === "ar" || format === "fat";
    const pathOf = ({ member: below }: Change) => {
      if (member === "" || below === undefined) return member || below;
      return isLinked && inner.holdsObjects ? `${member}(${below})` : `${member}!${below}`;
    };
    for (const change of inner.changes) {
      this.add({
        ...change,
        member: pathOf(change),
        cause: SHARED_BY_MEMBERS.has(change.kind) ? change.cause : `${member} ${change.cause}`,
        ranges: outer(change.ranges) ?? change.ranges,
        isExpanded: change.isExpanded || !place,
      });
    }
    for (const entry of inner.unexplained) {
      this.addUnexplained({ ...entry, ranges: outer(entry.ranges) });
    }
    for (const consequence of inner.#consequences) this.addConsequence(consequence);
    this.movedSymbols += inner.movedSymbols;
    if (member === "") this.basis = inner.basis;
  }
}
