/**
 * The maps of lld and mold. After the numbers, indentation tells an output section (none) from
 * an input section or script command (8 columns) and a symbol (16).
 */
import {
  addAssignment,
  addSection,
  detached,
  emptyMap,
  linesOf,
  type LinkMap,
  type MapSection,
  parseAddress,
  sameFile,
} from "./link_map.ts";

/** The first line of either map. Only lld has an LMA column. */
export const INDENTED_HEADING = /^ *VMA +(LMA +)?Size +Align +Out +In +Symbol$/m;

const LLD_NUMBERS = /^ *([0-9a-f]{1,16}) +([0-9a-f]{1,16}) +([0-9a-f]+) +\d+ /;
const MOLD_NUMBERS = /^ *(?:0x)?([0-9a-f]{1,16})() +(\d+) +\d+ /;
const DATA = /^(?:BYTE|SHORT|LONG|S?QUAD) ?\((.*)\)$/;
const COMMON = /^(COMMON|\.common)$/;

/** One level of indentation in the maps of lld and mold. */
export const INDENT = " ".repeat(8);

/** Parses a map that has {@link INDENTED_HEADING}. */
export function parseIndentedMap(text: string): LinkMap {
  const isLld = INDENTED_HEADING.exec(text)?.[1] !== undefined;
  const map = emptyMap();
  const loadAddresses = new Map<string, number>();
  let section: MapSection | undefined;
  for (const line of linesOf(text)) {
    const numbers = (isLld ? LLD_NUMBERS : MOLD_NUMBERS).exec(line);
    if (!numbers) continue;
    const address = parseAddress(numbers[1]!);
    const size = parseInt(numbers[3]!, isLld ? 16 : 10);
    const rest = line.slice(numbers[0].length);
    if (!rest.startsWith(INDENT)) {
      if (addCommand(map, rest, address) || rest.startsWith(". ")) continue;
      section = addSection(map, rest, address);
      if (isLld) loadAddresses.set(`LOADADDR(${rest})`, parseAddress(numbers[2]!));
    } else if (rest.startsWith(INDENT, INDENT.length)) {
      if (COMMON.test(section?.inputs.at(-1)?.section ?? "")) map.values.set(rest.trim(), address);
    } else if (section) {
      addMember(map, section, rest.slice(INDENT.length), address, size);
    }
  }
  for (const [name, expression] of map.assignments) {
    const value = loadAddresses.get(expression.replaceAll(" ", ""));
    if (value !== undefined) map.values.set(name, value);
  }
  return map;
}

/** lld prints the location counter beside an assignment, not the value that is assigned. */
function addCommand(map: LinkMap, text: string, address: number): boolean {
  const name = addAssignment(map, text);
  if (name !== undefined && map.assignments.get(name) === ".") map.values.set(name, address);
  else if (name !== undefined) map.values.delete(name);
  return name !== undefined;
}

function addMember(map: LinkMap, to: MapSection, text: string, address: number, size: number) {
  const input = splitInputName(text);
  const data = input ? null : DATA.exec(text);
  if (data) to.data.push({ address, size, expression: detached(data[1]!.trim()) });
  else if (!input) addCommand(map, text, address);
  else if (input.file === "<internal>") to.internalStarts.push(address);
  else {
    to.inputs.push({ file: sameFile(to, input.file), section: input.section, address, size });
  }
}

/** Splits `file:(section)`, which is how lld and mold name an input section. */
export function splitInputName(text: string): { file: string; section: string } | undefined {
  const split = text.lastIndexOf(":(");
  if (split < 0 || !text.endsWith(")")) return undefined;
  return { file: text.slice(0, split), section: text.slice(split + 2, -1) };
}
