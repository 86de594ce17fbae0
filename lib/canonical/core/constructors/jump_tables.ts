/** A compiler may move a rare case of a `switch` out of its function. Only the table then leads to it. */
import { lastAtMost } from "../../../binary/sorted.ts";
import type { CodeReference, ObjectFunction, ObjectSection } from "../object_file.ts";
import { jumpTableShift } from "../pieces.ts";

/** What compilers append to the name of a function for a part of it. */
const PART = /\.(cold|eh|__part)(\.\d+)?$/;

export interface SplitCase {
  section: ObjectSection;
  offset: number;
  /** False where the part has no name, so that it may belong to the next table's function. */
  isOwn: boolean;
}

/** The cases outside `code` in the jump table that `reference` points to, if it points to one. */
export function splitCases(code: ObjectFunction, { local: table }: CodeReference): SplitCase[] {
  if (!table || table.section.isCode || table.section.isWritable) return [];
  const owner = code.symbol?.name.replace(PART, "");
  const fields = table.section.fields();
  const cases: SplitCase[] = [];
  let index = lastAtMost(fields, table.offset - 1, ({ offset }) => offset) + 1;
  for (let at = table.offset, field; (field = fields[index++]); at += field.size) {
    if (field.offset !== at || !field.local?.section.isCode) break;
    const { section } = field.local;
    const offset = field.local.offset - jumpTableShift(field, table.offset);
    const home = section.functionAt(offset);
    if (home === code) continue;
    // No size is recorded. The table ends at the first entry that leads to another function.
    if (!home || (home.symbol && home.symbol.name.replace(PART, "") !== owner)) break;
    cases.push({ section, offset, isOwn: home.symbol !== undefined });
  }
  return cases;
}
