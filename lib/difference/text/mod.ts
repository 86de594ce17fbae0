/** Compares two text files: their encodings, line ends, the order of lines and keys, and each line. */
import type { Site } from "../../explain/finding.ts";
import { addCause } from "../check/causes.ts";
import type { Change, ChangeCollector } from "../collector.ts";
import type { DifferenceKind } from "../kinds.ts";
import { type Cause, explainText, isPermutation } from "../recognize/text.ts";
import { alignLines, keyOf, MOST_RECOGNIZED, withoutComma } from "./align.ts";
import { decodeBoth, type DecodedText } from "./decode.ts";
import { rearrangeJson, type ReorderedObject } from "./json.ts";
import { differingLines, type Line, piecesOf, Positions } from "./lines.ts";
import { type Lines, type Selection, siteOfLines } from "./sites.ts";

const SUBJECT = "the file";
const UNKNOWN: Cause = { kind: "string", predicate: "differs" };
const LINE_ENDS: Record<string, string> = { "\n": "LF", "\r\n": "CRLF", "\r": "CR" };
/** Longer lines are compared piece by piece. */
const LONG_LINE = 1000;
/** The first places of each kind get a line diff. */
const PLACES_WITH_DIFF = 20;
/** Unrecognized changes to this many keys are a finding each. More are taken for one edit. */
const MOST_KEYS = 3;
const SHOWN_KEYS = 6;
const SHOWN_REORDERED = 4;

function one(index: number): Selection {
  return { start: index, indexes: [index] };
}

class TextComparison {
  readonly #places = new Map<DifferenceKind, number>();
  readonly #unrecognized: Site[] = [];
  #recognized = 0;

  constructor(readonly collector: ChangeCollector) {}

  #site(kind: DifferenceKind, a: Lines, b: Lines, x: Selection, y: Selection): Site {
    const count = (this.#places.get(kind) ?? 0) + 1;
    this.#places.set(kind, count);
    return siteOfLines(a, b, x, y, count <= PLACES_WITH_DIFF);
  }

  #comparePair(a: Lines, b: Lines, i: number, j: number, unit: string): void {
    const [first, second] = [a.lines[i]!, b.lines[j]!];
    const isLong = Math.max(first.text.length, second.text.length) > LONG_LINE;
    let causes: Cause[];
    if (isLong && isPermutation(first.text, second.text)) {
      causes = [{ kind: "entry-order", predicate: "holds the same words in another order" }];
    } else if (isLong && unit === "lines") {
      const [x, y] = [{ ...a, lines: piecesOf(first) }, { ...b, lines: piecesOf(second) }];
      return this.compareLines(x, y, "items");
    } else {
      this.#recognized++;
      causes = explainText(first.text, second.text, this.collector.hints);
    }
    for (const cause of causes.length > 0 ? causes : [UNKNOWN]) {
      const site = this.#site(cause.kind, a, b, one(i), one(j));
      if (cause.kind !== "string") addCause(this.collector, cause, SUBJECT, SUBJECT, site);
      else {
        const key = keyOf(first.text);
        this.#unrecognized.push({ ...site, field: key === keyOf(second.text) ? key : undefined });
      }
    }
  }

  #reportEnds(a: Lines, b: Lines, pairs: [number, number][]): void {
    const [i, j] = pairs[0]!;
    const lines = pairs.length === 1 ? "1 line ends" : `${pairs.length} lines end`;
    this.collector.add({
      ...siteOfLines(a, b, one(i), one(j), false),
      kind: "line-ending",
      cause: "",
      summary: "the line endings differ",
      before: `${lines} in ${LINE_ENDS[a.lines[i]!.end]}`,
      after: `${lines} in ${LINE_ENDS[b.lines[j]!.end]}`,
    });
  }

  /** `unit` is what the summaries call the lines. */
  compareLines(a: Lines, b: Lines, unit: "lines" | "items"): void {
    const { collector } = this;
    const { partners, gaps, reordered, movedCommas } = alignLines(
      a.lines,
      b.lines,
      collector.hints,
    );
    if (reordered) {
      const from = (start: number, { lines }: Lines): Selection => (
        { start, indexes: lines.keys().drop(start).take(SHOWN_REORDERED).toArray() }
      );
      const [x, y] = [from(reordered.before, a), from(reordered.after, b)];
      collector.add({
        ...this.#site("entry-order", a, b, x, y),
        before: a.lines[x.start]!.text,
        after: b.lines[y.start]!.text,
        kind: "entry-order",
        cause: SUBJECT,
        summary: `${SUBJECT} holds the same ${unit} in another order`,
      });
    }
    const ends: [number, number][] = [];
    const skipped: [number[], number[]] = [[], []];
    for (const [i, j] of partners.entries()) {
      const [first, second] = [a.lines[i]!, b.lines[j]];
      if (!second) continue;
      if (first.end && second.end && first.end !== second.end) ends.push([i, j]);
      if (first.text === second.text) continue;
      if (movedCommas && withoutComma(first.text) === withoutComma(second.text)) continue;
      if (this.#recognized < MOST_RECOGNIZED) this.#comparePair(a, b, i, j, unit);
      else [i, j].forEach((index, side) => skipped[side]!.push(index));
    }
    for (const { before, after, start } of gaps) {
      const x = { start: before[0] ?? start.before, indexes: before };
      const y = { start: after[0] ?? start.after, indexes: after };
      this.#unrecognized.push(this.#site("string", a, b, x, y));
    }
    if (skipped[0].length > 0) this.#reportSkipped(a, b, ...skipped);
    const endsOf = ([i, j]: [number, number]) => `${a.lines[i]!.end} ${b.lines[j]!.end}`;
    for (const pairs of Map.groupBy(ends, endsOf).values()) this.#reportEnds(a, b, pairs);
  }

  #reportSkipped(a: Lines, b: Lines, before: number[], after: number[]): void {
    const select = (indexes: number[]) => ({ start: indexes[0]!, indexes });
    const site = this.#site("bytes", a, b, select(before), select(after.sort((i, j) => i - j)));
    const reason = `only the first ${MOST_RECOGNIZED} changed lines are examined`;
    this.collector.add({
      ...site,
      kind: "bytes",
      cause: "",
      summary: `more lines differ: ${reason}`,
    });
    this.collector.addUnexplained({
      bytes: site.ranges!.before!.size,
      reason,
      ranges: site.ranges,
    });
  }

  /** Changes to different keys may have different causes, which an experiment can tell apart. */
  reportUnrecognized(): void {
    const sites = this.#unrecognized.sort((a, b) => a.offset! - b.offset!);
    const isOneEdit = new Set(sites.map(({ field }) => field)).size > MOST_KEYS;
    for (const site of sites) {
      const field = isOneEdit ? undefined : site.field;
      const subject = field ? `the value of ${field}` : `text in ${SUBJECT}`;
      addCause(this.collector, UNKNOWN, subject, field ?? SUBJECT, { ...site, field });
    }
  }
}

function encodingChange(a: DecodedText, b: DecodedText): Change {
  const name = ({ encoding, mark }: DecodedText) =>
    encoding + (mark > 0 ? " with a byte order mark" : "");
  const isMark = a.encoding === b.encoding;
  const range = ({ mark, size }: DecodedText) => ({ offset: 0, size: isMark ? mark : size });
  return {
    kind: "encoding",
    cause: "",
    summary: isMark
      ? "only one text starts with a byte order mark"
      : "the text is in another encoding",
    line: 1,
    before: name(a),
    after: name(b),
    ranges: { before: range(a), after: range(b) },
  };
}

function keyOrderChange(object: ReorderedObject, a: Positions, b: Positions): Change {
  const keys = (lines: Line[]) =>
    lines.slice(0, SHOWN_KEYS).map(({ text }) => text).join(", ") +
    (lines.length > SHOWN_KEYS ? ", …" : "");
  return {
    kind: "entry-order",
    cause: "keys",
    summary: `${SUBJECT} holds the same JSON keys in another order`,
    line: a.numberOf(object.before[0]!),
    field: object.path || undefined,
    before: keys(object.before),
    after: keys(object.after),
    ranges: { before: a.rangeOf(object.before[0]!), after: b.rangeOf(object.after[0]!) },
  };
}

function compareFinalEnds(collector: ChangeCollector, a: Lines, b: Lines): void {
  const [first, second] = [a.lines.at(-1), b.lines.at(-1)];
  if (!first || !second || !first.end === !second.end) return;
  collector.add({
    ...siteOfLines(a, b, one(a.lines.length - 1), one(b.lines.length - 1), false),
    kind: "line-ending",
    cause: "final",
    summary: "only one text has a line ending after its last line",
    before: LINE_ENDS[first.end] ?? "none",
    after: LINE_ENDS[second.end] ?? "none",
  });
}

/** Records why two files differ. Returns false, with nothing recorded, unless both are text. */
export function compareText(
  collector: ChangeCollector,
  before: Uint8Array,
  after: Uint8Array,
): boolean {
  const [first, second] = decodeBoth(before, after) ?? [];
  if (!first || !second) return false;
  const json = rearrangeJson(first.text, second.text);
  const lines = differingLines(first.text, json?.text ?? second.text);
  if (!lines) return false;
  const known = collector.changes.length;
  const a = { lines: lines[0], positions: new Positions(first) };
  const b = { lines: lines[1], positions: new Positions(second, json?.origin) };
  if (first.encoding !== second.encoding || first.mark !== second.mark) {
    collector.add(encodingChange(first, second));
  }
  const asWritten = new Positions(second);
  for (const object of json?.objects ?? []) {
    collector.add(structuredClone(keyOrderChange(object, a.positions, asWritten)));
  }
  const comparison = new TextComparison(collector);
  comparison.compareLines(a, b, "lines");
  comparison.reportUnrecognized();
  compareFinalEnds(collector, a, b);
  return collector.changes.length > known;
}
