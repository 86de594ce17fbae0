/** What the readers of linker-made tables share. */
import { FormatError } from "../../../binary/bytes.ts";
import { sha256 } from "../../../binary/digest.ts";
import type { Range } from "../../../binary/model.ts";
import type { FormBuilder } from "../../core/builder.ts";
import type { EntryPlace } from "../../core/form.ts";
import type { OutputSection } from "../inputs/placed.ts";

/** The place of an entry that stands for all of `section`. */
export function wholeSection(section: OutputSection, doubt?: string): EntryPlace {
  const { name, size } = section;
  return { key: name, section: name, size, range: section.range(), doubt };
}

/** The place of an entry that stands for a header. */
export function headerPlace(key: string, range: Range): EntryPlace {
  return { key, section: "", size: range.size, range };
}

/** A row of a long table. A template would keep each of its parts in memory until rows are sorted. */
export function joined(...words: (string | number)[]): string {
  return words.join(" ");
}

/** Marks the string at `offset` of a string table as accounted for. */
export function claimString(table: OutputSection | undefined, offset: number): void {
  if (!table?.data.has(offset, 1)) return;
  table.claim(table.base + offset, table.data.stringEnd(offset) + 1 - offset);
}

/**
 * Adds the set of rows that `decode` finds in a section that the linker made, and gives up on the
 * section if it is damaged. `decode` claims the bytes that it reads.
 */
export function addDecodedSection(
  builder: FormBuilder,
  section: OutputSection,
  doubt: string,
  decode: () => string[],
): void {
  if (section.placed.length > 0 || section.data.length === 0) return;
  try {
    builder.addTable(wholeSection(section, doubt), [...new Set(decode())]);
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    addUnreadSection(builder, section, error.message);
  }
}

/** Gives up on a section: its bytes are hashed as they are, and count as unexplained. */
export function addUnreadSection(
  builder: FormBuilder,
  section: OutputSection,
  reason: string,
): void {
  section.isRead = true;
  const place = { ...wholeSection(section, reason), key: `${section.name} unread` };
  builder.addTable(place, [sha256(section.data.bytes)]);
  builder.addUnread({ section: section.name, bytes: section.size, reason, range: place.range });
}
