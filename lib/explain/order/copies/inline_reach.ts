import type { Piece } from "../../../canonical/core/pieces.ts";
import { caughtTypes, type Copy, copyIn, type Resolver, stringAt } from "./copy.ts";
import { familyOf } from "./library_names.ts";

/** All that a copy can reach through functions that a compiler could inline. */
export class InlineReach {
  /** By {@link familyOf}. */
  readonly symbols = new Set<string>();
  readonly strings = new Set<string>();
  readonly extensions = new Set<string>();
  /** The named constants and variables of its own file. */
  readonly locals = new Map<string, Copy>();
  callsIndirectly = false;
  readonly pieces = new Set<Piece>();

  constructor(readonly root: Copy, readonly rival: Copy, readonly resolve: Resolver) {
    this.add(root);
  }

  /** The body of `symbol`, if the compiler of either copy could see it. */
  bodyOf(symbol: string): Copy | undefined {
    const known = copyIn(this.root.object, symbol) ?? copyIn(this.rival.object, symbol);
    if (known) return known;
    const chosen = this.resolve(symbol);
    return chosen?.isComdat ? chosen : undefined;
  }

  add(start: Copy): void {
    const queue = [start];
    for (const copy of queue) {
      const { object, piece } = copy;
      if (this.pieces.has(piece)) continue;
      this.pieces.add(piece);
      const code = object.pieces.functionOf(piece);
      for (const extension of code?.extensions ?? []) this.extensions.add(extension);
      this.callsIndirectly ||= (code?.indirectCalls.length ?? 0) > 0;
      for (const type of caughtTypes(copy)) this.symbols.add(type);
      for (const edge of object.pieces.uses(piece)) {
        const { symbol, piece: target } = edge;
        const text = stringAt(edge);
        if (text !== undefined) this.strings.add(text.trimEnd());
        if (target?.symbol && object === this.root.object) {
          this.locals.set(target.symbol.name, { object, piece: target });
        }
        const next = target ? { object, piece: target } : symbol && this.bodyOf(symbol);
        if (symbol !== undefined) this.symbols.add(familyOf(symbol));
        if (next) queue.push(next);
      }
    }
  }
}
