/**
 * A digest of one definition in an input object: its bytes, its relocations, its unwind data, and
 * all the constants and helpers of its own file that it reaches. Definitions with one digest do
 * the same. Each piece is hashed once, and pieces that refer to each other are hashed together.
 */
import { HashWriter, sha256 } from "../../binary/digest.ts";
import { Attachments } from "./attachments.ts";
import type { ObjectSymbol } from "./object_file.ts";
import { bytesOf, type Edge, isFileVariable, type Piece, type Pieces, textOf } from "./pieces.ts";

interface Node {
  /** Of the piece alone. */
  own: string;
  targets: Piece[];
  /** Of the piece with all that it reaches. */
  whole?: string;
  /** Its place on the stack of the walk, and the lowest place that it reaches. */
  place: number;
  lowest: number;
}

let objectCount = 0;
const writer = new HashWriter();

/**
 * The named constants that an edge may mean besides its own target. A compiler folds the 1 of
 * `table[i - 1]` into the address, which then lies outside `table`.
 */
export function neighboursOf(pieces: Pieces, { piece, addend }: Edge): Piece[] {
  if (!piece || piece.section.isCode || piece.section.merged) return [];
  const { section, start, symbol } = piece;
  const next = pieces.symbolAfter(section, start);
  const unreferenced = pieces.unreferenced(section);
  // An edge to the very start of a constant is doubted only if nothing points to the one after it.
  const symbols = addend === 0 && (symbol !== undefined || textOf(piece) !== undefined)
    ? next?.offset === piece.end && unreferenced.has(next) ? [next] : []
    : [...unreferenced, ...next ? [next] : []];
  return symbols.map(({ offset }) => pieces.at(section, offset));
}

export class DefinitionDigests {
  readonly #nodes = new Map<Piece, Node>();
  readonly #attachments: Attachments;
  /** Stands for the object's own variables, which no other object's definition can share. */
  readonly #variables = `variable of object ${objectCount++}`;

  constructor(readonly pieces: Pieces) {
    this.#attachments = new Attachments(pieces);
  }

  of({ section, offset }: ObjectSymbol): string {
    const piece = this.pieces.at(section, offset);
    if (!this.#nodes.has(piece)) this.#walk(piece);
    return `${this.#nodes.get(piece)!.whole}+${offset - piece.start}`;
  }

  /** Tarjan's search for strongly connected components, without recursion. */
  #walk(root: Piece): void {
    const stack: Node[] = [];
    const path: { node: Node; next: number }[] = [];
    const enter = (piece: Piece) => {
      const { own, targets } = this.#describe(piece);
      const node = { own, targets, whole: undefined, place: stack.length, lowest: stack.length };
      this.#nodes.set(piece, node);
      stack.push(node);
      path.push({ node, next: 0 });
    };
    enter(root);
    for (let top; (top = path.at(-1));) {
      const { node } = top;
      const piece = node.targets[top.next];
      const target = piece && this.#nodes.get(piece);
      if (!piece) {
        path.pop();
        if (node.lowest === node.place) this.#finish(stack.splice(node.place));
      } else if (!target) enter(piece);
      else {
        if (target.whole === undefined) node.lowest = Math.min(node.lowest, target.lowest);
        top.next++;
      }
    }
  }

  #finish(component: Node[]): void {
    if (component.length === 1 && component[0]!.targets.length === 0) {
      component[0]!.whole = component[0]!.own;
      return;
    }
    const numbers = new Map(component.map((node, number) => [node, number]));
    const name = (piece: Piece) => {
      const node = this.#nodes.get(piece)!;
      return node.whole ?? numbers.get(node);
    };
    const digest = sha256(component.map(({ own, targets }) => own + targets.map(name)).join("\n"));
    component.forEach((node, number) => node.whole = `${digest.slice(0, 32)}.${number}`);
  }

  #describe(piece: Piece): Pick<Node, "own" | "targets"> {
    const { pieces } = this;
    writer.reset();
    const targets: Piece[] = [];
    let text = "";
    const add = (part: Piece, edges: readonly Edge[], bytes = bytesOf(part)) => {
      const size = part.symbol || part.section.isCode
        ? part.end - part.start
        : bytes.findLastIndex(Boolean) + 1;
      writer.bytes(bytes.subarray(0, size));
      text += `${size} ${part.section.group !== undefined}\n`;
      for (const edge of edges) {
        const { offset, type, symbol, piece: target, addend } = edge;
        const name = !target ? symbol : target === piece ? "self" : "piece";
        text += `${offset} ${type} ${name} ${addend}\n`;
        if (!target || target === piece) continue;
        if (isFileVariable(target)) text += this.#variables;
        else targets.push(target, ...part.section.isCode ? neighboursOf(pieces, edge) : []);
      }
    };
    const bytes = bytesOf(piece);
    const relocations = pieces.relocations(piece);
    add(piece, [...relocations, ...this.#hiddenEdges(piece, relocations, bytes)], bytes);
    for (const { piece: record, common } of this.#attachments.unwindRecords(piece)) {
      add(record, pieces.relocations(record).filter((edge) => !edge.piece?.section.isCode));
      if (common) targets.push(common);
    }
    targets.push(...this.#attachments.associated(piece));
    return { own: writer.text(text).digest().slice(0, 32), targets };
  }

  /**
   * The edges that only decoding shows: those that the assembler resolved, whose distances are
   * cleared in `bytes`, and those from a section anchor.
   */
  #hiddenEdges(piece: Piece, relocations: readonly Edge[], bytes: Uint8Array): Edge[] {
    const { section, start, end } = piece;
    if (!section.isCode) return [];
    const pools = relocations.flatMap(({ piece }) =>
      piece && !piece.section.isCode && !piece.section.merged ? piece.section : []
    );
    if (end - start === section.size && pools.length === 0) return [];
    const code = this.pieces.functionOf(piece);
    if (
      !code?.isComplete ||
      (end - start === section.size && this.pieces.symbolsIn(section).length > 1)
    ) {
      return pools.map((pool) => (
        { offset: 0, type: "", addend: 0, piece: this.pieces.part(pool, 0, pool.size) }
      ));
    }
    const edges = this.pieces.uses(piece).filter(({ piece, type }) => piece || type === "");
    const resolved = new Set(edges.flatMap(({ offset, type }) => type === "" ? offset : []));
    for (const { offset, shape, operands } of resolved.size > 0 ? code.instructions() : []) {
      const isDistance = operands.length === 1 && operands[0]!.kind === "distance";
      if (
        isDistance && resolved.has(offset - start) &&
        offset - start + shape.length / 2 <= bytes.length
      ) {
        bytes.set(Uint8Array.fromHex(shape), offset - start);
      }
    }
    return edges;
  }
}
