/** What linkers print under `--print-icf-sections` and `--print-gc-sections`. */
import { splitInputName } from "./indented.ts";
import { linesOf } from "./link_map.ts";

/** An input section, by the linker's names for it and its file. */
export interface SectionName {
  file: string;
  section: string;
}

export interface LinkLog {
  /** Sections that identical code folding replaced by another. */
  folds: { folded: SectionName; into: SectionName }[];
  /** Sections that lld or mold collected as garbage. */
  collected: SectionName[];
}

const GOLD_FOLD = /ICF folding section '([^']*)' in file '(.*?)' into '([^']*)' in file '(.*)'$/;

/** The folded and collected sections that a linker's output lists. Other lines are ignored. */
export function parseLinkLog(text: string): LinkLog {
  const log: LinkLog = { folds: [], collected: [] };
  let selected: SectionName | undefined;
  for (const line of linesOf(text)) {
    const after = (prefix: string) =>
      line.startsWith(prefix) ? splitInputName(line.slice(prefix.length)) : undefined;
    selected = after("selected section ") ?? selected;
    const folded = after("  removing identical section ");
    if (folded && selected) log.folds.push({ folded, into: selected });
    const collected = after("removing unused section ");
    if (collected) log.collected.push(collected);
    const gold = GOLD_FOLD.exec(line);
    if (!gold) continue;
    log.folds.push({
      folded: { section: gold[1]!, file: gold[2]! },
      into: { section: gold[3]!, file: gold[4]! },
    });
  }
  return log;
}
