/**
 * Evidence from what only one copy can reach. Inlining moves a call from a callee into its caller,
 * so what one copy uses itself is looked for in all that the other reaches through functions that
 * could have been inlined. A compiler may drop parts of a callee that it inlines, so what a copy
 * reaches only through such a callee counts only if the callee always uses it.
 */
import { type Edge, isFileVariable, type Piece } from "../../../canonical/core/pieces.ts";
import {
  caughtTypes,
  contrast,
  type Copy,
  copyIn,
  isState,
  partsOf,
  quote,
  type Resolver,
  stringAt,
} from "./copy.ts";
import { otherData } from "./data.ts";
import { InlineReach } from "./inline_reach.ts";
import {
  familyOf,
  isAssertion,
  isDestructor,
  isStandardLibrary,
  isSupport,
  isTemplate,
} from "./library_names.ts";
import { isVirtual } from "./virtual_calls.ts";
import { returnsConstant, stepsOf } from "./instructions.ts";
import { isSameFile } from "./same_code.ts";

function usesOf(copy: Copy): Edge[] {
  return partsOf(copy).flatMap(({ object, piece }) => object.pieces.uses(piece));
}

function namesIn(edges: readonly Edge[]): Set<string> {
  return new Set(edges.flatMap(({ symbol }) => symbol === undefined ? [] : familyOf(symbol)));
}

/** Looks for what `copy` uses and `other` cannot reach. */
class OneSidedSearch {
  readonly uses: Edge[];
  readonly otherUses: Edge[];
  #reach?: InlineReach;

  constructor(readonly copy: Copy, readonly other: Copy, readonly resolve: Resolver) {
    this.uses = usesOf(copy);
    this.otherUses = usesOf(other);
  }

  get reach(): InlineReach {
    if (this.#reach) return this.#reach;
    const reach = this.#reach = new InlineReach(this.other, this.copy, this.resolve);
    // A compiler that knows or guesses the target of a virtual call makes it a direct one.
    for (const { symbol, piece, use } of reach.callsIndirectly ? this.uses : []) {
      if (piece?.section.isCode && isVirtual({ piece }, this.copy)) {
        reach.add({ ...this.copy, piece });
      }
      if (!symbol?.startsWith("_Z") || reach.symbols.has(familyOf(symbol))) continue;
      const body = copyIn(this.copy.object, symbol) ?? this.resolve(symbol);
      const isTarget = use === "address" ? body?.piece.section.isCode ?? true : use === "call" &&
        (body
          ? isVirtual({ symbol }, body) || isVirtual({ symbol }, this.copy)
          : /^_ZN/.test(symbol));
      if (!isTarget) continue;
      reach.symbols.add(familyOf(symbol));
      if (body) reach.add(body);
    }
    return reach;
  }

  /** The templates that only `other` calls and whose bodies no input holds: `copy` may have inlined them. */
  #unseenCallees(): string[] {
    const own = namesIn(this.uses);
    return [...this.reach.symbols].filter((name) =>
      (isStandardLibrary(name) || isTemplate(name)) && !name.startsWith("_ZT") && !own.has(name) &&
      this.otherUses.some(({ symbol }) =>
        symbol && familyOf(symbol) === name && !this.reach.bodyOf(symbol)
      )
    );
  }

  /** A call or a variable, as the end of a sentence. */
  symbol(): string | undefined {
    const shared = namesIn(this.otherUses);
    const edges = this.uses.filter(({ symbol, piece }) =>
      symbol === undefined ? piece?.section.isCode : !shared.has(familyOf(symbol))
    );
    const [found] = this.#missing(
      this.copy,
      edges,
      new Set(partsOf(this.copy).map((p) => p.piece)),
    );
    if (!found || this.#mayBeDeadCode(edges, shared)) return undefined;
    const unseen = this.#unseenCallees();
    if (unseen.some((name) => !isStandardLibrary(name))) return undefined;
    if (unseen.length > 0 && found.symbol === "__cxa_throw") return undefined;
    return `${found.use === "call" ? "calls" : "uses"} ${found.symbol}`;
  }

  /** Whether the compiler of `other` knew of a callee that it never throws, or what it returns. */
  #mayBeDeadCode(edges: readonly Edge[], shared: ReadonlySet<string>): boolean {
    const catches = namesIn(this.uses).has("__cxa_begin_catch") && !shared.has("__cxa_begin_catch");
    const calls = (catches ? this.uses : edges).filter(({ use }) => use === "call");
    return calls.some(({ symbol, piece }) => {
      const body = piece ? { ...this.copy, piece } : symbol && this.reach.bodyOf(symbol);
      return body && (catches || returnsConstant(body));
    });
  }

  *#missing(from: Copy, edges: readonly Edge[], seen: Set<Piece>): Generator<Edge> {
    for (const edge of edges) {
      const { symbol, piece } = edge;
      if (symbol !== undefined) {
        const name = familyOf(symbol);
        if (isSupport(name) || this.reach.symbols.has(name)) continue;
        // Cleanups go where a compiler sees that nothing throws.
        if (isDestructor(symbol) && this.#hasCleanups()) continue;
      } else if (!piece?.section.isCode || this.reach.locals.has(piece.symbol?.name ?? "")) {
        continue;
      }
      const body = piece ? { ...from, piece } : this.#inlinable(symbol!);
      if (body?.piece.section.isCode) {
        if (seen.has(body.piece)) continue;
        seen.add(body.piece);
        yield* this.#missingInCallee(body, seen);
        continue;
      }
      const home = (body ?? this.resolve(symbol!))?.piece.section;
      const isConstant = home && !home.isCode && !home.isWritable;
      if (!isConstant && (home || !isTemplate(symbol!))) yield edge;
    }
  }

  /** The body of `symbol`, if `other` may have it in line. */
  #inlinable(symbol: string): Copy | undefined {
    const body = copyIn(this.other.object, symbol) ?? this.reach.bodyOf(symbol);
    const isVisible = body?.object === this.other.object || body?.piece.section.group !== undefined;
    return isVisible ? body : undefined;
  }

  *#missingInCallee(body: Copy, seen: Set<Piece>): Generator<Edge> {
    const uses = usesOf(body);
    const isPlain = body.piece.section.group === undefined &&
      body.piece.symbol?.binding === "global";
    const isAbsent = isPlain &&
      [...namesIn(uses)].every((name) => isSupport(name) || !this.reach.symbols.has(name));
    if (!isAbsent && stepsOf(body).some(({ isBranch }) => isBranch)) return;
    // The result of a callee may go unused, and its loads with it.
    const effects = uses.filter(({ use }) => use === "call" || use === "write");
    yield* this.#missing(body, effects, seen);
  }

  #hasCleanups(): boolean {
    return [...namesIn(this.uses)].some((name) =>
      /^(_Unwind_Resume|__cxa_end_cleanup)$/.test(name)
    );
  }

  /** A string that `other` has no part of. */
  string(): string | undefined {
    const asserts = [...namesIn(this.uses)].some(isAssertion);
    const shared = new Set(this.otherUses.map(stringAt));
    const found = this.uses.map(stringAt).find((whole) => {
      const text = whole?.trimEnd();
      // Compilers spell the signature that `assert` prints each in their own way.
      if (!text || shared.has(whole) || (asserts && /\w\(.*\)/.test(text))) return false;
      if (!/^[ -~\s]+$/.test(text) || /^%[sc]$/.test(text) || /^\w+::\w+/.test(text)) return false;
      return !this.reach.strings.values().some((other) =>
        other.includes(text) || isSameFile(text, other)
      );
    });
    return found !== undefined && this.#unseenCallees().every(isStandardLibrary)
      ? found
      : undefined;
  }

  /** A type that `copy` catches, where `other` has handlers too. */
  caughtType(): string | undefined {
    if (!namesIn(this.otherUses).has("__cxa_begin_catch")) return undefined;
    const shared = new Set(partsOf(this.other).flatMap(caughtTypes));
    return partsOf(this.copy).flatMap(caughtTypes).find((type) =>
      !shared.has(type) && !type.includes("__forced_unwind") && !this.reach.symbols.has(type)
    );
  }

  /** An extension of the instruction set that the compiler of `other` shows no sign of using. */
  extensions(): string[] {
    const needs = (copy: Copy) =>
      partsOf(copy).flatMap(({ object, piece }) => [
        ...object.pieces.functionOf(piece)?.extensions ?? [],
      ]);
    const only = new Set(needs(this.copy)).difference(new Set(needs(this.other)));
    if (only.size === 0) return [];
    const missing = only.difference(this.reach.extensions);
    if (missing.size === 0) return [];
    const { object } = this.other;
    const used = inlineExtensions.getOrInsertComputed(object, () =>
      new Set(
        object.pieces.globals().values().filter(({ section }) => section.group !== undefined)
          .flatMap(({ section, offset }) => section.functionAt(offset)?.extensions ?? []),
      ));
    return [...missing.difference(used)].sort();
  }

  /** A named constant of the file that both copies use, or a variable that each has for itself. */
  local(): string | undefined {
    const queue = partsOf(this.copy).map(({ piece }) => piece);
    const seen = new Set(queue);
    for (const from of queue) {
      for (const { piece } of this.copy.object.pieces.uses(from)) {
        if (!piece || seen.has(piece)) continue;
        seen.add(piece);
        const name = piece.symbol?.name;
        if (piece.section.isCode) {
          // The clone of a function that is not inline may use the statics of its file.
          if (!name?.includes(".")) queue.push(piece);
          continue;
        }
        if (name === undefined || (name.includes(".") && !isFileVariable(piece))) continue;
        const [own, namesake] = [{ ...this.copy, piece }, this.reach.locals.get(name)];
        const difference = namesake && otherData(own, namesake);
        if (difference) return `it uses ${name}, which ${difference}`;
        // The other copy may reach the same variable through a function of this file.
        if (!isState(own) || this.reach.pieces.has(piece)) continue;
        return `the copy in ${own.object.input} uses ${name}, a variable of that file alone`;
      }
    }
    return undefined;
  }
}

const inlineExtensions = new WeakMap<Copy["object"], Set<string>>();

/** What only one of two copies of a function can reach, where inlining does not explain it. */
export function reachEvidence(a: Copy, b: Copy, resolve: Resolver): string | undefined {
  const searches = [new OneSidedSearch(a, b, resolve), new OneSidedSearch(b, a, resolve)] as const;
  for (const search of searches) {
    const only = `only the copy in ${search.copy.object.input}`;
    const extensions = search.extensions();
    if (extensions.length > 0) return `${only} needs the instruction set ${extensions.join(", ")}`;
    const symbol = search.symbol();
    if (symbol) return `${only} ${symbol}`;
    const type = search.caughtType();
    if (type) return `${only} catches ${type}`;
    const local = search.local();
    if (local) return local;
  }
  const first = searches[0].string();
  const second = first && searches[1].string();
  return second ? `it uses ${contrast(a, quote(first!), b, quote(second))}` : undefined;
}
