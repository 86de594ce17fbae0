/** How the pages put numbers, times and places. */
import { hex } from "../binary/bytes.ts";
import type { ReportTarget } from "../report/mod.ts";
import { sideNames as namesOfSides } from "../report/wording.ts";
import type { Side } from "../report/picture/mod.ts";
import type { Drawing, SpotEntry } from "./indexed_picture.ts";

/** Why a report has no bytes of an output that depends on a variable. */
export const WITHHELD = "The bytes hold the value of an environment variable, so none were kept.";

const grouping = new Intl.NumberFormat("en-US");

/** As in `12,345`. */
export function grouped(count: number): string {
  return count < 1000 ? String(count) : grouping.format(count);
}

/** As in `312 B` or `5.4 MB`. */
export function sizeText(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 999_950 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** As in `2026-01-31 12:00:00 UTC`. */
export function timeText(iso: string): string {
  return `${iso.slice(0, 19).replace("T", " ")} UTC`;
}

/** Enough of a digest to tell it from others, without a format version. */
export function shortDigest(digest: string): string {
  return (/[0-9a-f]{32,}$/.exec(digest)?.[0] ?? digest).slice(0, 12);
}

/** What to call the two outputs, given what was varied between them. */
export function sideNames(target: ReportTarget, factors: string[]): Record<Side, string> {
  const finding = { kind: "", summary: "", inputs: [], weight: 0, factors };
  const [before, after] = namesOfSides(finding, target);
  return { before, after };
}

/** As in `main+0x5`. */
export function spotName(drawing: Drawing, spot: SpotEntry): string {
  const section = drawing.sections[spot.section]!;
  const symbol = section.symbols[spot.symbol ?? -1];
  const side = spot.before ? "before" : "after";
  const start = (section[side]?.offset ?? 0) + (symbol?.[side]?.offset ?? 0);
  const offset = (spot[side]?.mark.offset ?? start) - start;
  return `${(symbol ?? section).label}+${hex(offset)}`;
}
