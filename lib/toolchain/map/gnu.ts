/**
 * The maps of GNU ld and gold. An output section starts in column 0 and an input section in
 * column 1. A name too long for its column stands alone, with its numbers on the next line.
 */
import {
  addAssignment,
  addSection,
  emptyMap,
  linesOf,
  type LinkMap,
  type MapSection,
  parseAddress,
  sameFile,
} from "./link_map.ts";

/** The heading after which the layout begins. */
export const GNU_HEADING = /^(?:Linker script and memory map|Memory map)$/m;

const NUMBERS = /(?:^| )0x([0-9a-f]{1,16}) +(?:0x([0-9a-f]{1,16})(?: |$))?/;
const DATA = /^(?:BYTE|SHORT|LONG|S?QUAD) 0x([0-9a-f]{1,16}) ?(.*)/;

/** Parses a map that has {@link GNU_HEADING}. */
export function parseGnuMap(text: string): LinkMap {
  const map = emptyMap();
  let section: MapSection | undefined;
  let previous = "";
  for (const line of linesOf(text.slice(text.search(GNU_HEADING)))) {
    if (line === "Cross Reference Table") break;
    const numbers = NUMBERS.exec(line);
    const lead = numbers ? line.slice(0, numbers.index).trimEnd() || previous : "";
    previous = numbers ? "" : line;
    if (!numbers) continue;
    const address = parseAddress(numbers[1]!);
    const rest = line.slice(numbers.index + numbers[0].length);
    if (numbers[2] === undefined) {
      const isCommon = section?.inputs.at(-1)?.section.endsWith("COMMON");
      const name = addAssignment(map, rest) ?? (isCommon ? rest : undefined);
      if (name !== undefined) map.values.set(name, address);
      continue;
    }
    const size = parseInt(numbers[2], 16);
    const data = DATA.exec(rest);
    if (data) {
      section?.data.push({ address, size, value: parseAddress(data[1]!), expression: data[2]! });
    } else if (lead === " *fill*") {
      if (rest !== "") section?.fills.push({ address, size, pattern: rest.trim() });
    } else if (!lead.startsWith(" ")) {
      if (lead !== "") section = addSection(map, lead, address);
    } else if (!lead.startsWith(" **") && rest !== "") {
      section?.inputs.push({
        file: sameFile(section, rest),
        section: lead.slice(1),
        address,
        size,
      });
    }
  }
  return map;
}
