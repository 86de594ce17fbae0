/** What a link map says, whichever linker wrote it. */

/** An input section, and where the linker put it. */
export interface MapInput {
  /** As the linker spells it: a path, or `archive(member)`. */
  file: string;
  section: string;
  address: number;
  size: number;
}

/** Bytes that a linker script wrote with `LONG(…)` or the like. */
export interface MapData {
  address: number;
  size: number;
  expression: string;
  /** The value of `expression`. Not every linker prints it. */
  value?: number;
}

export interface MapSection {
  name: string;
  address: number;
  inputs: MapInput[];
  data: MapData[];
  /** Where lld starts each section that it makes itself, such as a pool of merged strings. */
  internalStarts: number[];
  /** Padding for which a linker script chose the bytes. */
  fills: { address: number; size: number; pattern: string }[];
}

export interface LinkMap extends MapSymbols {
  sections: MapSection[];
}

export interface MapSymbols {
  /** The values of common symbols and of assigned ones, where the map has them. */
  values: Map<string, number>;
  /** The expression that a linker script assigned to each symbol. */
  assignments: Map<string, string>;
  /** For each assigned symbol, the output section in or after which the script assigns it. */
  assignedIn: Map<string, string>;
}

/** A map with no sections and no symbols. */
export function emptyMap(): LinkMap {
  return { sections: [], values: new Map(), assignments: new Map(), assignedIn: new Map() };
}

/** A copy of a part of the map's text. The engine keeps a whole text for as long as any slice of it. */
export function detached(part: string): string {
  return structuredClone(part);
}

/** Adds an output section to `map`. */
export function addSection(map: LinkMap, name: string, address: number): MapSection {
  const section = {
    name: detached(name),
    address,
    inputs: [],
    data: [],
    internalStarts: [],
    fills: [],
  };
  map.sections.push(section);
  return section;
}

/** The name for the next input of `section`. Lines of one file share a string, which is then hashed once. */
export function sameFile({ inputs }: MapSection, file: string): string {
  const previous = inputs.at(-1)?.file;
  return previous === file ? previous : file;
}

/** Hex digits as an address. The top half of a 64-bit space is negative, as in the ELF reader. */
export function parseAddress(digits: string): number {
  const value = parseInt(digits, 16);
  return value < 2 ** 53 ? value : Number(BigInt.asIntN(64, BigInt(`0x${digits}`)));
}

/** Records `text` if it assigns to a symbol, and returns that symbol. */
export function addAssignment(map: LinkMap, text: string): string | undefined {
  const wrapper = /^(?:PROVIDE|PROVIDE_HIDDEN|HIDDEN) ?\( ?/.exec(text);
  const assignment = wrapper ? text.slice(wrapper[0].length, text.lastIndexOf(")")) : text;
  const [, name, expression] = /^([^\s=]+) [-+]?= (.*)/.exec(assignment) ?? [];
  if (name === undefined || expression === undefined || name === ".") return undefined;
  map.assignments.set(name, detached(expression.trim()));
  const section = map.sections.at(-1);
  if (section) map.assignedIn.set(name, section.name);
  return name;
}

/** The lines of `text`, one at a time: a map can have millions. */
export function* linesOf(text: string): Generator<string> {
  for (let start = 0; start < text.length;) {
    const newline = text.indexOf("\n", start);
    const end = newline < 0 ? text.length : newline;
    yield text.slice(start, end);
    start = end + 1;
  }
}
