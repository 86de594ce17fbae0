/** The maps of GNU ld and of lld, as one thing. */
import { LLD_LINK_HEADING, parseLldLinkMap } from "../../toolchain/map/lld_link.ts";
import { type MapInput, parseLinkMap } from "../../toolchain/map/mod.ts";

/** All addresses are relative to the image base. */
export interface PeMap {
  inputs: MapInput[];
  /** The symbols in each input section. Only lld lists them under the names that objects use. */
  symbols: ReadonlyMap<MapInput, string[]>;
  /** The symbols that the linker script assigned. Only GNU ld has a script. */
  assigned: Map<string, number>;
}

/** Parses either map; undefined if `text` is neither. */
export function parsePeMap(text: string, imageBase: number): PeMap | undefined {
  if (LLD_LINK_HEADING.test(text)) {
    const { sections, symbols } = parseLldLinkMap(text);
    return { inputs: sections.flatMap(({ inputs }) => inputs), symbols, assigned: new Map() };
  }
  const map = parseLinkMap(text);
  if (!map) return undefined;
  const relative = <T extends { address: number }>(items: T[]): T[] =>
    items.map((item) => ({ ...item, address: item.address - imageBase }));
  const assigned = [...map.values].filter(([name]) => map.assignments.has(name));
  return {
    // A COMMON line is only a run of common symbols, which are placed one by one.
    inputs: map.sections.flatMap(({ inputs }) => relative(inputs))
      .filter(({ section }) => section !== "COMMON"),
    symbols: new Map(),

    assigned: new Map(assigned.map(([name, address]) => [name, address - imageBase])),
  };
}
