/** Checks a picture read from a saved report, so that the pages can trust its shape and indexes. */
import { type Hunk, type Picture, type PictureSection, SIDES, STATUSES } from "./types.ts";

type Check = (value: unknown) => boolean;

const text: Check = (value) => typeof value === "string";
const number: Check = (value) => Number.isFinite(value);
const count: Check = (value) => Number.isInteger(value) && (value as number) >= 0;
const status: Check = (value) => STATUSES.some((known) => known === value);

function optional(check: Check): Check {
  return (value) => value === undefined || check(value);
}

function list(check: Check): Check {
  return (value) => Array.isArray(value) && value.every(check);
}

function record(fields: Record<string, Check>): Check {
  const checks = Object.entries(fields);
  return (value) =>
    typeof value === "object" && value !== null &&
    checks.every(([key, check]) => check((value as Record<string, unknown>)[key]));
}

function each(keys: readonly string[], check: Check): Record<string, Check> {
  return Object.fromEntries(keys.map((key) => [key, check]));
}

const symbolRow: Check = (row) =>
  Array.isArray(row) && text(row[0]) && count(row[1]) && row[1] < STATUSES.length &&
  Number.isInteger(row[2]) && count(row[3]) && Number.isInteger(row[4]) && count(row[5]) &&
  count(row[6]) && (row[2] >= 0 || row[4] >= 0);

const range = { offset: count, size: count };

const section = record({
  name: text,
  member: optional(text),
  status,
  ...each(SIDES, optional(record({ ...range, address: number, memorySize: optional(count) }))),
  differing: count,
  counts: record(each(STATUSES, count)),
  symbols: list(symbolRow),
});

const excerpt = record({
  offset: count,
  hex: (value) => typeof value === "string" && /^([0-9a-f]{2}){0,4096}$/.test(value),
  mark: record(range),
});

const hunk = record({
  status,
  section: count,
  symbol: optional(count),
  finding: optional(count),
  reason: optional(text),
  site: record({
    ...each(["symbol", "field", "input", "source", ...SIDES], optional(text)),
    offset: optional(number),
    relocation: optional(record({ offset: number, ...each(["type", ...SIDES], text) })),
  }),
  ...each(SIDES, optional(excerpt)),
});

const picture = record({
  sha256: text,
  factors: list(text),
  format: text,
  sizes: record(each(SIDES, count)),
  sections: list(section),
  spots: list(hunk),
  omitted: record(each(["sections", "symbols", "spots", "pictures"], count)),
  note: optional(text),
});

function isPlaced(hunk: Hunk, sections: PictureSection[]): boolean {
  const section = sections[hunk.section];
  return section !== undefined && (hunk.symbol ?? -1) < section.symbols.length;
}

/** Whether `value` is a well-formed picture. */
export function isPicture(value: unknown): value is Picture {
  if (!picture(value)) return false;
  const { sections, spots } = value as Picture;
  return sections.every((section) => section.before ?? section.after) &&
    spots.every((hunk) => isPlaced(hunk, sections));
}
