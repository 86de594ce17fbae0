/** Describes the lines that differ as places of a finding, with a short line diff. */
import type { DiffRow, Site } from "../../explain/finding.ts";
import type { Line, Positions } from "./lines.ts";

/** The lines of one text, and where they are in its file. */
export interface Lines {
  lines: Line[];
  positions: Positions;
}

/** Some lines of a text, by their indexes, or the index at which it lacks the other's lines. */
export interface Selection {
  start: number;
  indexes: number[];
}

/** What a line diff keeps. docs/diff.md states these. */
const KEPT = { rows: 6, characters: 160 };

/** Shortens the lines of a row to the part around their first difference. */
function clipRow(row: DiffRow): DiffRow {
  const { before = "", after = "" } = row;
  if (Math.max(before.length, after.length) <= KEPT.characters) return row;
  let same = 0;
  while (before !== after && before[same] === after[same]) same++;
  const start = Math.max(0, same - KEPT.characters / 4);
  const end = start + KEPT.characters;
  const cut = (text?: string) =>
    text && `${start > 0 ? "…" : ""}${text.slice(start, end)}${text.length > end ? "…" : ""}`
      .toWellFormed();
  return { ...row, before: cut(row.before), after: cut(row.after) };
}

function rowsOf(a: Lines, b: Lines, x: Selection, y: Selection): DiffRow[] {
  const row = (i = -1, j = -1): DiffRow => {
    const [first, second] = [a.lines[i], b.lines[j]];
    return clipRow({
      beforeLine: first && a.positions.numberOf(first),
      before: first?.text,
      afterLine: second && b.positions.numberOf(second),
      after: second?.text,
      same: first?.text === second?.text || undefined,
    });
  };
  const context = (i: number, j: number) =>
    a.lines[i] && a.lines[i].text === b.lines[j]?.text ? [row(i, j)] : [];
  const next = ({ start, indexes }: Selection) => (indexes.at(-1) ?? start - 1) + 1;
  const length = Math.max(x.indexes.length, y.indexes.length);
  const shown = Math.min(length, KEPT.rows);
  return [
    ...context(x.start - 1, y.start - 1),
    ...Array.from({ length: shown }, (_, at) => row(x.indexes[at], y.indexes[at])),
    ...length > shown ? [{ omitted: length - shown }] : context(next(x), next(y)),
  ];
}

function describe({ lines, positions }: Lines, { start, indexes }: Selection) {
  const [first, last] = [lines[indexes[0] ?? -1], lines[indexes.at(-1) ?? -1]];
  if (first) {
    const more = indexes.length > 1 ? ` … (${indexes.length} lines)` : "";
    const range = positions.rangeOf(first, last);
    return { line: positions.numberOf(first), value: first.text + more, range };
  }
  const final = lines.at(-1) ?? { index: 0, text: "", end: "" };
  const index = lines[start]?.index ?? final.index + final.text.length + final.end.length;
  const place = { index, text: "", end: "" };
  return { line: positions.numberOf(place), value: "nothing", range: positions.rangeOf(place) };
}

/** The place where the lines `x` of the first text stand against the lines `y` of the second. */
export function siteOfLines(a: Lines, b: Lines, x: Selection, y: Selection, diff: boolean): Site {
  const [before, after] = [describe(a, x), describe(b, y)];
  // The copy lets go of the whole text, which a slice of a string keeps alive.
  return JSON.parse(JSON.stringify({
    offset: before.range.offset,
    line: before.line,
    before: before.value,
    after: after.value,
    ranges: { before: before.range, after: after.range },
    diff: diff ? rowsOf(a, b, x, y) : undefined,
  }));
}
