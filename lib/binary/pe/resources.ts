/** The resource tree of an image: directories by type, name and language, then the data. */
import { type ByteView, FormatError, hex } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { Range } from "../model.ts";
import { Budget } from "../read.ts";
import type { CoffFile } from "./file.ts";

const IS_OFFSET = 0x80000000;
const RECORD_SIZE = 16;
const utf16 = new TextDecoder("utf-16le");

/** A directory or a leaf. */
export interface ResourceNode {
  /** The ids or names that lead to it, as in `/16/1/1033`. */
  path: string;
  /** Where its record is in the file. */
  offset: number;
  /** The record with its entries, and the name that leads to it. */
  ranges: Range[];
  /** For a leaf, where its data is loaded. */
  data?: { rva: number; size: number };
}

/** Every node of the tree, parents first. */
export function readResources(file: CoffFile): ResourceNode[] {
  const directory = file.directory("Resource");
  if (!directory) return [];
  const start = file.offsetOf(directory.rva, directory.size);
  const tree = file.view.view(start, directory.size, "the resource directory");
  const budget = new Budget(tree.length, tree.label);
  const visited = new Set<number>();
  const nodes: ResourceNode[] = [];

  const visit = (at: number, path: string, depth: number, named: Range[]): void => {
    checkLimit("levels of resources", depth, LIMITS.nesting);
    if (visited.has(at)) throw new FormatError(`Cannot read the resources: ${hex(at)} is a loop`);
    visited.add(at);
    const size = RECORD_SIZE + 8 * (tree.u16(at + 12) + tree.u16(at + 14));
    nodes.push({
      path: path || "/",
      offset: start + at,
      ranges: [...named, { offset: start + at, size }],
    });
    for (let entry = at + RECORD_SIZE; entry < at + size; entry += 8) {
      const [id, to] = [tree.u32(entry), tree.u32(entry + 4)];
      const name = id < IS_OFFSET ? undefined : nameAt(tree, id - IS_OFFSET);
      const child = `${path}/${name ? utf16.decode(name) : id}`;
      budget.spend(64 + child.length);
      const ranges = name ? [{ offset: start + id - IS_OFFSET, size: 2 + name.length }] : [];
      if (to >= IS_OFFSET) visit(to - IS_OFFSET, child, depth + 1, ranges);
      else {
        tree.require(to, RECORD_SIZE);
        ranges.push({ offset: start + to, size: RECORD_SIZE });
        nodes.push({
          path: child,
          offset: start + to,
          ranges,
          data: { rva: tree.u32(to), size: tree.u32(to + 4) },
        });
      }
    }
  };
  visit(0, "", 1, []);
  return nodes;
}

/** A name is its length, then UTF-16. */
function nameAt(tree: ByteView, offset: number): Uint8Array {
  return tree.slice(offset + 2, tree.u16(offset) * 2);
}
