/**
 * What lld reports about a PE link: the map of `/lldmap` (`-Map` under MinGW) and the log of `/verbose`.
 * Addresses are relative to the image base, and an archive member is named without its archive.
 */
import { INDENT, splitInputName } from "./indented.ts";
import { addSection, emptyMap, linesOf, type LinkMap, type MapInput } from "./link_map.ts";

/** The first line of the map. */
export const LLD_LINK_HEADING = /^Address +Size +Align +Out +In +Symbol\r?\n/;

const NUMBERS = /^([0-9a-f]{8,16}) ([0-9a-f]{8,16}) +\d+ /;

/** A map that also lists the symbols of each input section, and of those folded into it. */
export interface LldLinkMap extends LinkMap {
  symbols: Map<MapInput, string[]>;
}

/** Parses a map that has {@link LLD_LINK_HEADING}. */
export function parseLldLinkMap(text: string): LldLinkMap {
  const map: LldLinkMap = { ...emptyMap(), symbols: new Map() };
  let symbols: string[] = [];
  for (const line of linesOf(text)) {
    const numbers = NUMBERS.exec(line);
    if (!numbers) continue;
    const [address, size] = [parseInt(numbers[1]!, 16), parseInt(numbers[2]!, 16)];
    const rest = line.slice(numbers[0].length).trimEnd();
    if (!rest.startsWith(INDENT)) addSection(map, rest, address);
    else if (rest.startsWith(INDENT, INDENT.length)) symbols.push(rest.slice(2 * INDENT.length));
    else {
      symbols = [];
      const name = splitInputName(rest.slice(INDENT.length));
      if (!name) continue;
      const input = { ...name, address, size };
      map.sections.at(-1)?.inputs.push(input);
      map.symbols.set(input, symbols);
    }
  }
  return map;
}

/** The files that the log says were read: paths, and members as `archive(member)`. */
export function filesReadByLldLink(log: string): string[] {
  const marker = ": Reading ";
  const lines = linesOf(log).filter((line) => line.includes(marker));
  return [
    ...new Set(lines.map((line) => line.slice(line.indexOf(marker) + marker.length).trimEnd())),
  ];
}
