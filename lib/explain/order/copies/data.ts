/** Evidence from data: inline variables, vtables, static locals, and the constants that code uses. */
import { alignUp } from "../../../binary/arch/mod.ts";
import { hex } from "../../../binary/bytes.ts";
import { type Edge, textOf } from "../../../canonical/core/pieces.ts";
import { contrast, type Copy, firstOtherBytes, quote, stringAt, sureBytes } from "./copy.ts";
import { familyOf, isDestructor } from "./library_names.ts";

/** COFF records no sizes, and compilers pad its sections to at most this. */
const LARGEST_PADDING = 32;

/** Constants that point to constants are followed this far. */
const DEEPEST = 8;

function sizeOf({ piece: { section, symbol } }: Copy): number | undefined {
  return symbol?.size || (section.group === undefined ? undefined : section.size);
}

function otherSize(a: Copy, b: Copy): string | undefined {
  const [x, y] = [sizeOf(a), sizeOf(b)];
  if (x === undefined || y === undefined) return undefined;
  const unit = a.piece.symbol?.size ? 1 : LARGEST_PADDING;
  if (alignUp(x, unit) === alignUp(y, unit)) return undefined;
  return `has ${contrast(a, `${x} bytes`, b, `${y} bytes`)}`;
}

function otherBytes(a: Copy, b: Copy): string | undefined {
  const [x, y] = [sureBytes(a), sureBytes(b)];
  const isWhole = sizeOf(a) !== undefined || x.length === 0 || y.length === 0;
  const length = isWhole ? Infinity : Math.min(x.length, y.length);
  const found = firstOtherBytes(x.subarray(0, length), y.subarray(0, length));
  if (!found) return undefined;
  const [first, second] = [textOf(a.piece), textOf(b.piece)];
  if (first && second && first !== second && Math.max(first.length, second.length) > 1) {
    return `holds ${contrast(a, quote(first), b, quote(second))}`;
  }
  return `holds at +${hex(found[0])} the bytes ${contrast(a, found[1], b, found[2])}`;
}

function targetName(edge: Edge | undefined): string {
  if (!edge) return "nothing";
  const text = stringAt(edge);
  const name = text === undefined ? edge.symbol ?? edge.piece?.symbol?.name : quote(text);
  return (name ?? "a constant") + (edge.symbol && edge.addend ? `+${hex(edge.addend)}` : "");
}

/** The entries of a jump table, each as the rank of its target, since addresses follow the layout. */
function jumpTargets(edges: Iterable<Edge>): number[] {
  const targets = [...edges].filter(({ piece }) => piece?.section.isCode).map(({ addend }) =>
    addend
  );
  const ranks = new Map(
    [...new Set(targets)].sort((x, y) => x - y).map((each, rank) => [each, rank]),
  );
  return targets.map((target) => ranks.get(target)!);
}

function otherPointer(a: Copy, b: Copy, depth: number): string | undefined {
  const [first, second] = [a, b].map(({ object, piece }) => {
    const length = piece.section.bytes().length > 0 ? sureBytes({ object, piece }).length : 0;
    const edges = object.pieces.relocations(piece).filter(({ offset }) => offset < length);
    return new Map(edges.map((edge) => [edge.offset, edge]));
  }) as [Map<number, Edge>, Map<number, Edge>];
  const [cases, otherCases] = [jumpTargets(first.values()), jumpTargets(second.values())];
  if (!a.piece.symbol && cases.length === otherCases.length && `${cases}` !== `${otherCases}`) {
    return "leads the cases of a switch to other code";
  }
  const isVtable = /^_ZT[VC]/.test(a.piece.symbol?.name ?? "");
  for (const offset of new Set([...first.keys(), ...second.keys()])) {
    const [x, y] = [first.get(offset), second.get(offset)];
    if ([x, y].some((edge) => edge?.piece?.section.isCode && (edge.addend || !edge.piece.symbol))) {
      continue;
    }
    if (x?.piece && y?.piece && !x.piece.section.isCode) {
      const inner = depth < DEEPEST &&
        otherData({ ...a, piece: x.piece }, { ...b, piece: y.piece }, depth + 1);
      if (inner) return `points at +${hex(offset)} to data that ${inner}`;
      continue;
    }
    if ((!x || !y) && sizeOf(a) === undefined) continue;
    const names = [targetName(x), targetName(y)] as const;
    // gcc leaves out the destructors of an abstract class, and clang may put in those of its base.
    if (isVtable && names.every((name) => isDestructor(name) || name === "nothing")) continue;
    if (familyOf(names[0]) === familyOf(names[1])) continue;
    return `points at +${hex(offset)} to ${contrast(a, names[0], b, names[1])}`;
  }
  return undefined;
}

/** How two pieces of data differ, as the end of a sentence about them. */
export function otherData(a: Copy, b: Copy, depth = 0): string | undefined {
  const texts = [a, b].map((copy) => sizeOf(copy) ? undefined : textOf(copy.piece));
  if (depth > 0 && texts[0] !== undefined && texts[0] === texts[1]) return undefined;
  return otherSize(a, b) ?? otherPointer(a, b, depth) ?? otherBytes(a, b);
}

/** Evidence from the sections that the programmer put in the group of each copy. */
export function otherAssociatedData(a: Copy, b: Copy): string | undefined {
  const [first, second] = [a, b].map(({ object, piece }) =>
    new Map(
      object.attachments.associated(piece).filter(({ section }) => !section.isCode)
        .map((piece) => [piece.section.name, { object, piece }]),
    )
  ) as [Map<string, Copy>, Map<string, Copy>];
  for (const name of new Set([...first.keys(), ...second.keys()])) {
    const [x, y] = [first.get(name), second.get(name)];
    if (!x || !y) return `only the copy in ${(x ?? y)!.object.input} comes with a section ${name}`;
    const difference = otherData(x, y);
    if (difference) return `its section ${name} ${difference}`;
  }
  return undefined;
}
