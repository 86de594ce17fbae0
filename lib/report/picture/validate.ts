/** Checks a picture read from a saved report, so that the pages can trust its shape and indexes. */
import { MEMBER_STATUSES } from "../../difference/mod.ts";
import { findViolation, list, object, type Schema } from "../json_schema.ts";
import { type Hunk, type Picture, type PictureSection, SIDES, STATUSES } from "./types.ts";

const text: Schema = { type: "string" };
const number: Schema = { type: "number", minimum: -Number.MAX_VALUE, maximum: Number.MAX_VALUE };
const count: Schema = { type: "integer", minimum: 0 };
const status: Schema = { enum: STATUSES };

function each(keys: readonly string[], schema: Schema): Record<string, Schema> {
  return Object.fromEntries(keys.map((key) => [key, schema]));
}

const range = { offset: count, size: count };
const section = object(
  {
    name: text,
    status,
    differing: count,
    counts: object(each(STATUSES, count)),
    symbols: { type: "array" },
  },
  { member: text, ...each(SIDES, object({ ...range, address: number }, { memorySize: count })) },
);
const site = object({}, {
  ...each(["symbol", "field", "input", "source", ...SIDES], text),
  offset: number,
  relocation: object({ offset: number, ...each(["type", ...SIDES], text) }),
});
const hex = { ...text, pattern: "^([0-9a-f]{2}){0,4096}$" };
const excerpt = object({ offset: count, hex, mark: object(range) });
const hunk = object({ status, section: count, site }, {
  symbol: count,
  finding: count,
  reason: text,
  ...each(SIDES, excerpt),
});
const picture = object({
  sha256: text,
  factors: list(text),
  format: text,
  sizes: object(each(SIDES, count)),
  sections: list(section),
  spots: list(hunk),
  omitted: object(each(["sections", "symbols", "spots", "pictures"], count), { members: count }),
}, {
  note: text,
  member: text,
  members: list(object({ path: list(text), status: { enum: MEMBER_STATUSES }, size: count })),
});

function isSymbolRow(row: unknown): boolean {
  const isCount = (value: number) => Number.isInteger(value) && value >= 0;
  return Array.isArray(row) && typeof row[0] === "string" &&
    [1, 3, 5, 6].every((at) => isCount(row[at])) &&
    row[1] < STATUSES.length && Number.isInteger(row[2]) && Number.isInteger(row[4]) &&
    (row[2] >= 0 || row[4] >= 0);
}

function isPlaced(hunk: Hunk, sections: PictureSection[]): boolean {
  const section = sections[hunk.section];
  return section !== undefined && (hunk.symbol ?? -1) < section.symbols.length;
}

/** Whether `value` is a well-formed picture. */
export function isPicture(value: unknown): value is Picture {
  if (findViolation(value, picture)) return false;
  const { sections, spots } = value as Picture;
  return sections.every(({ before, after, symbols }) =>
    (before ?? after) && symbols.every(isSymbolRow)
  ) &&
    spots.every((hunk) => isPlaced(hunk, sections));
}
