/**
 * Stacks blocks in two columns, each in its own file's order. Sizes span six orders of magnitude,
 * so a block's height grows with the square root of its size, above the room that its name needs.
 */
import { byOffset, type Pair, type Side, SIDES } from "../../report/picture/mod.ts";
import { type Block, isNotable, MAX_LABELLED, mostNotable, type Part } from "./blocks.ts";

/** A vertical extent, in pixels. */
export interface Band {
  y: number;
  height: number;
}

export interface PlacedBlock extends Pair<Band> {
  block: Block;
}

/** The height of a block that shows its name. */
export const LABEL_HEIGHT = 21;

const LABELLED_AMONG_MANY = 12;

/** Where each block goes, and the height of the whole. */
export function stack(blocks: Block[]): { placed: PlacedBlock[]; height: number } {
  const allLabelled = blocks.length <= MAX_LABELLED;
  const named = new Set(mostNotable(blocks, allLabelled ? MAX_LABELLED : LABELLED_AMONG_MANY));
  // Unchanged blocks are drawn smaller, and blocks with subranges larger.
  const weight = (block: Block, side: Side) =>
    Math.sqrt(block[side]?.size ?? 0) * (block.subranges ? 3 : block.status === "same" ? 0.2 : 1);
  const weights = SIDES.map((side) => blocks.reduce((sum, block) => sum + weight(block, side), 0));
  const spare = allLabelled ? Math.min(40 + 14 * blocks.length, 260) : 440;
  const scale = spare / Math.max(1, ...weights);

  const placed = blocks.map((block): PlacedBlock => ({ block }));
  let height = 0;
  for (const side of SIDES) {
    let y = 0;
    const present = placed.filter(({ block }) => block[side]);
    for (const item of byOffset(present, ({ block }) => block[side]!)) {
      const size = (named.has(item.block) ? LABEL_HEIGHT : 0) + weight(item.block, side) * scale;
      item[side] = { y, height: size };
      y += size;
    }
    height = Math.max(height, y);
  }
  return { placed, height: Math.ceil(height) };
}

/** Where `subrange` lies within the bands of its block. */
export function subrangeBands(placed: PlacedBlock, subrange: Part): Pair<Band> {
  const bands: Pair<Band> = {};
  for (const side of SIDES) {
    const [band, whole, range] = [placed[side], placed.block[side], subrange[side]];
    if (!band || !whole?.size || !range) continue;
    const scale = (band.height - 1) / whole.size;
    const height = Math.max(range.size * scale, isNotable(subrange) ? 2 : 0.4);
    bands[side] = { y: band.y + range.offset * scale, height };
  }
  return bands;
}

/** `value` with one decimal, which is all that a screen shows. */
export function rounded(value: number): number {
  return Math.round(value * 10) / 10;
}

/** The SVG path of a ribbon between two bands, across a width of 100. */
export function ribbonPath(from: Band, to: Band): string {
  const [a, b, c, d] = [from.y, to.y, to.y + to.height, from.y + from.height].map(rounded);
  return `M0 ${a}C50 ${a} 50 ${b} 100 ${b}V${c}C50 ${c} 50 ${d} 0 ${d}Z`;
}
