/** The resource tree of an image: directories by type, name and language, then the data. */
import { type ByteView, FormatError, hex } from "../bytes.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import { Budget } from "../read.ts";
import type { CoffFile } from "./file.ts";

const IS_OFFSET = 0x80000000;
const utf16 = new TextDecoder("utf-16le");

/** A directory or a leaf. */
export interface ResourceNode {
  /** The ids or names that lead to it, as in `/16/1/1033`. */
  path: string;
  /** Where its record is in the file. */
  offset: number;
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

  const visit = (at: number, path: string, depth: number): void => {
    checkLimit("levels of resources", depth, LIMITS.nesting);
    if (visited.has(at)) throw new FormatError(`Cannot read the resources: ${hex(at)} is a loop`);
    visited.add(at);
    nodes.push({ path: path || "/", offset: start + at });
    const count = tree.u16(at + 12) + tree.u16(at + 14);
    for (let entry = at + 16; entry < at + 16 + count * 8; entry += 8) {
      const child = `${path}/${entryName(tree, tree.u32(entry))}`;
      budget.spend(64 + child.length);
      const to = tree.u32(entry + 4);
      if (to >= IS_OFFSET) visit(to - IS_OFFSET, child, depth + 1);
      else {
        const data = { rva: tree.u32(to), size: tree.u32(to + 4) };
        nodes.push({ path: child, offset: start + to, data });
      }
    }
  };
  visit(0, "", 1);
  return nodes;
}

function entryName(tree: ByteView, id: number): string {
  if (id < IS_OFFSET) return String(id);
  return utf16.decode(tree.slice(id - IS_OFFSET + 2, tree.u16(id - IS_OFFSET) * 2));
}
