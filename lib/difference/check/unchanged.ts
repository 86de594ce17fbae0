/** Tells early that the programs in two files are the same, which saves cutting them into pieces. */
import { equalBytes } from "../../binary/bytes.ts";
import type { BinarySymbol, Relocation } from "../../binary/model.ts";
import type { Image } from "../chunk/file.ts";
import type { Region } from "../chunk/space.ts";

/** Whether a section has a twin at its address with its content, but for header fields. */
export function isUnchanged({ twin, masked, section }: Region): boolean {
  return twin !== undefined && section.address === twin.section.address &&
    section.memorySize === twin.section.memorySize && equalBytes(masked, twin.masked);
}

function sameRelocations(before: Image, after: Image): boolean {
  const inContent = ({ binary, regions }: Image) =>
    binary.relocations().filter(({ section }) => regions[section]?.content)
      .sort((a, b) => a.section - b.section || a.offset - b.offset);
  const [left, right] = [inContent(before), inContent(after)];
  const areSame = (a: Relocation, b: Relocation) =>
    before.regions[a.section]!.twin === after.regions[b.section] && a.offset === b.offset &&
    a.type === b.type && a.symbol === b.symbol && a.addend === b.addend &&
    a.target?.offset === b.target?.offset;
  return left.length === right.length && left.every((a, index) => areSame(a, right[index]!));
}

function inStep(
  before: Image,
  after: Image,
  test: (a: BinarySymbol, b: BinarySymbol) => boolean,
): boolean {
  return before.symbols.length === after.symbols.length &&
    before.symbols.every((a, index) => test(a, after.symbols[index]!));
}

/** Whether code, data, relocations and the places of symbols are all the same. */
export function isSameProgram(before: Image, after: Image): boolean {
  return [...before.regions, ...after.regions].every((r) => !r.content || isUnchanged(r)) &&
    inStep(
      before,
      after,
      (a, b) =>
        a.offset === b.offset && a.size === b.size && (a.name === b.name || a.kind === "file"),
    ) &&
    sameRelocations(before, after);
}

/** Whether two files with the same program also say the same of each symbol. */
export function hasSameSymbols(before: Image, after: Image): boolean {
  return inStep(
    before,
    after,
    (a, b) =>
      a.name === b.name && a.binding === b.binding && a.kind === b.kind &&
      a.attributes === b.attributes && before.regions[a.section]?.twin === after.regions[b.section],
  );
}
