/** Formats sizes, times, digests and places for the pages. */
import { hex } from "../binary/bytes.ts";
import type { ReportTarget } from "../report/mod.ts";
import { sideNames as namesOfSides } from "../report/wording.ts";
import type { Side } from "../report/picture/mod.ts";
import type { HunkEntry, IndexedPicture } from "./indexed_picture.ts";

/** Why a report has no bytes of an output that depends on a variable. */
export const WITHHELD = "The bytes hold the value of an environment variable, so none were kept.";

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
  const [before, after] = namesOfSides({ factors }, target);
  return { before, after };
}

/** As in `main+0x5`. */
export function hunkName(picture: IndexedPicture, hunk: HunkEntry): string {
  const section = picture.sections[hunk.section]!;
  const symbol = section.symbols[hunk.symbol ?? -1];
  const side = hunk.before ? "before" : "after";
  const start = (section[side]?.offset ?? 0) + (symbol?.[side]?.offset ?? 0);
  const offset = (hunk[side]?.mark.offset ?? start) - start;
  return `${(symbol ?? section).label}+${hex(offset)}`;
}
