/** The dynamic section. */
import { DT } from "./constants.ts";
import type { ElfFile, ElfSection } from "./file.ts";

export interface DynamicEntry {
  /** Where it is in its section. */
  offset: number;
  tag: number;
  value: number;
  /** For a tag whose value is an offset into the string table. */
  text?: string;
}

const STRING_TAGS: ReadonlySet<number> = new Set([
  DT.NEEDED,
  DT.SONAME,
  DT.RPATH,
  DT.RUNPATH,
  DT.AUDIT,
  DT.DEPAUDIT,
  DT.AUXILIARY,
  DT.FILTER,
]);

/** The entries before the first `DT_NULL`. */
export function readDynamic(file: ElfFile, section: ElfSection): DynamicEntry[] {
  const [view, word] = [file.contents(section), file.wordSize];
  const strings = file.contents(file.section(section.link));
  const entries: DynamicEntry[] = [];
  for (let offset = 0; offset + 2 * word <= view.length; offset += 2 * word) {
    const [tag, value] = [view.uint(offset, word), file.address(view, offset + word)];
    if (tag === DT.NULL) break;
    const entry: DynamicEntry = { offset, tag, value };
    if (STRING_TAGS.has(tag)) entry.text = strings.string(value);
    entries.push(entry);
  }
  return entries;
}
