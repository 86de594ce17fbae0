/** Link maps and linker logs. */
import { GNU_HEADING, parseGnuMap } from "./gnu.ts";
import { INDENTED_HEADING, parseIndentedMap } from "./indented.ts";
import type { LinkMap } from "./link_map.ts";

export * from "./link_map.ts";
export * from "./log.ts";

/** Parses the map of GNU ld, gold, lld or mold; undefined if `text` is none of these. */
export function parseLinkMap(text: string): LinkMap | undefined {
  if (INDENTED_HEADING.test(text.slice(0, 200))) return parseIndentedMap(text);
  return GNU_HEADING.test(text) ? parseGnuMap(text) : undefined;
}
