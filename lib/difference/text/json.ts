/**
 * Finds the JSON objects whose keys are in another order, and rearranges the second text so that
 * they are not. Only whole members change places, so whatever else differs is still there to find.
 */
import { byStart } from "../slice/lookup.ts";
import type { Line } from "./lines.ts";

/** A value, with its key if it is the member of an object. */
interface JsonNode {
  start: number;
  end: number;
  /** As it is spelled, with its quotes. */
  key?: string;
  children?: JsonNode[];
}

/** An object whose keys are in another order. */
export interface ReorderedObject {
  /** As in `dependencies.0`; empty at the top. */
  path: string;
  /** The keys that both objects have, from the first that is out of place. */
  before: Line[];
  after: Line[];
}

/** The second text with its keys in the order of the first. */
export interface Rearranged {
  text: string;
  /** Where a character of `text` was. */
  origin(index: number): number;
  objects: ReorderedObject[];
}

const LARGEST_JSON = 2 ** 24;
const DEEPEST = 200;

/** The place of each value; undefined if `text` is not an object or array in JSON. */
function outline(text: string): JsonNode | undefined {
  if (text.length > LARGEST_JSON || !/^\s*[[{]/.test(text)) return undefined;
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  const open: JsonNode[] = [{ start: 0, end: 0, children: [] }];
  const tokens = /[[\]{}"]|[^\s,:[\]{}"]+/g;
  let key: { key: string; start: number } | undefined;
  for (let match; (match = tokens.exec(text));) {
    const [token, start, parent] = [match[0], match.index, open.at(-1)!];
    let end = tokens.lastIndex;
    if (token === '"') {
      while (text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
      tokens.lastIndex = ++end;
    }
    if (token === "}" || token === "]") open.pop()!.end = end;
    else if (!key && open.length > 1 && text[parent.end - 1] === "{") {
      key = { key: text.slice(start, end), start };
    } else {
      // Until a container is closed, its `end` is just past its opening bracket.
      const node: JsonNode = { start, end, ...key };
      key = undefined;
      parent.children!.push(node);
      if (token !== "{" && token !== "[") continue;
      node.children = [];
      if (open.push(node) > DEEPEST) return undefined;
    }
  }
  return open[0]!.children![0];
}

/** Members by their keys, and items by their indexes; none if a key repeats, as then order counts. */
function byName(children: JsonNode[] = []): Map<string, JsonNode> {
  const named = new Map(children.map((child, at) => [child.key ?? String(at), child]));
  const spellings = new Set(children.map(({ key }, at) => key ? JSON.parse(key) : at));
  return spellings.size === children.length ? named : new Map();
}

function keyLine({ key = "", start }: JsonNode): Line {
  return { text: key, end: "", index: start };
}

/** Undefined unless both texts are JSON and some object has its keys in another order. */
export function rearrangeJson(before: string, after: string): Rearranged | undefined {
  const first = outline(before);
  const second = first && outline(after);
  if (!first || !second) return undefined;
  const objects: ReorderedObject[] = [];
  const parts: { start: number; from: number; to: number }[] = [];
  let size = 0;
  function copy(from: number, to: number): void {
    const last = parts.at(-1);
    if (last?.to === from) last.to = to;
    else parts.push({ start: size, from, to });
    size += to - from;
  }

  function visit(a: JsonNode | undefined, b: JsonNode, path: string): void {
    if (!a?.children || !b.children) return copy(b.start, b.end);
    const [left, right] = [byName(a.children), byName(b.children)];
    const wanted = [...left.keys()].filter((name) => right.has(name));
    const found = [...right.keys()].filter((name) => left.has(name));
    const from = wanted.findIndex((name, at) => name !== found[at]);
    if (from >= 0) {
      objects.push({
        path,
        before: wanted.slice(from).map((name) => keyLine(left.get(name)!)),
        after: found.slice(from).map((name) => keyLine(right.get(name)!)),
      });
    }
    const shared = new Set(found.map((name) => right.get(name)));
    let [at, next] = [b.start, 0];
    for (const child of b.children) {
      if (!shared.has(child)) continue;
      const name = wanted[next++]!;
      copy(at, child.start);
      const step = child.key ? name.slice(1, -1) : name;
      visit(left.get(name), right.get(name)!, path ? `${path}.${step}` : step);
      at = child.end;
    }
    copy(at, b.end);
  }

  copy(0, second.start);
  visit(first, second, "");
  copy(second.end, after.length);
  if (objects.length === 0) return undefined;
  const placed = byStart(parts);
  return {
    text: parts.map(({ from, to }) => after.slice(from, to)).join(""),
    origin: (index) => placed.last(index)!.from + index - placed.last(index)!.start,
    objects,
  };
}
