/** Tells early that the programs in two files are the same, which saves cutting them into slices. */
import { equalBytes } from "../../binary/bytes.ts";
import type { BinarySymbol, Relocation } from "../../binary/model.ts";
import type { SlicedFile } from "../slice/file.ts";
import type { Region } from "../slice/space.ts";

/** Whether a section has a partner at its address with its content, but for header fields. */
export function isUnchanged({ partner, masked, section }: Region): boolean {
  return partner !== undefined && section.address === partner.section.address &&
    section.memorySize === partner.section.memorySize && equalBytes(masked, partner.masked);
}

function sameRelocations(before: SlicedFile, after: SlicedFile): boolean {
  const inContent = ({ binary, regions }: SlicedFile) =>
    binary.relocations().filter(({ section }) => regions[section]?.content)
      .sort((a, b) => a.section - b.section || a.offset - b.offset);

  const areSame = (a: Relocation, b: Relocation) =>
    before.regions[a.section]!.partner === after.regions[b.section] && a.offset === b.offset &&
    a.type === b.type && a.symbol === b.symbol && a.addend === b.addend &&
    a.target?.offset === b.target?.offset;
  return inStep(inContent(before), inContent(after), areSame);
}

function inStep<T>(left: T[], right: T[], test: (a: T, b: T) => boolean): boolean {
  return left.length === right.length && left.every((a, index) => test(a, right[index]!));
}

/** Whether code, data, relocations and the places of symbols are all the same. */
export function isSameProgram(before: SlicedFile, after: SlicedFile): boolean {
  const inPlace = (a: BinarySymbol, b: BinarySymbol) =>
    a.offset === b.offset && a.size === b.size && (a.name === b.name || a.kind === "file");
  return [...before.regions, ...after.regions].every((r) => !r.content || isUnchanged(r)) &&
    inStep(before.symbols, after.symbols, inPlace) && sameRelocations(before, after);
}

/** Whether two files with the same program also say the same of each symbol. */
export function hasSameSymbols(before: SlicedFile, after: SlicedFile): boolean {
  const areSame = (a: BinarySymbol, b: BinarySymbol) =>
    a.name === b.name && a.binding === b.binding && a.kind === b.kind &&
    a.attributes === b.attributes &&
    before.regions[a.section]?.partner === after.regions[b.section];
  return inStep(before.symbols, after.symbols, areSame);
}
