/**
 * Splits the constructors of a program into actors, and works out what each can reach. An actor is
 * code that runs as one piece: a constructor, the guarded initialization of one variable, or the
 * destructors that either of them registers.
 */
import { lazy } from "../../../binary/read.ts";
import { append, cached } from "../../maps.ts";
import { addressTakenFunctions } from "./address_taken.ts";
import type { Graph, Node } from "./graph.ts";
import { ACCESS, type Entry, type Reach, Walker } from "./reach.ts";

export interface Actor {
  entry: Entry;
  reach: Reach;
  /** The constructors that set it off, a bit for each. */
  starters: bigint;
  /** Of guarded code and its destructors. Copies of that code in several functions share it. */
  guard?: Node["guard"];
  /** The actor that registers it, if it runs at exit for that reason. */
  registrar?: Actor;
}

/** A variable with more writers than this is taken to point anywhere in the heap. */
const MOST_WRITERS = 8;

export class Actors {
  all: Actor[] = [];
  /** By the index of the constructor. */
  starts: Actor[] = [];
  readonly walker = new Walker(
    (variable) => this.#stored.get(variable) ?? NOTHING,
    lazy(() => addressTakenFunctions(this.graph)),
  );
  /** The addresses that each variable may have been given while constructors ran. */
  readonly #stored = new Map<Node, Node[]>();
  readonly #heaps = new Map<Node | undefined, Node>();
  readonly #next = new Map<Actor, Actor[]>();

  constructor(readonly graph: Graph, entries: readonly Entry[]) {
    do this.#walkAll(entries); while (this.#learnStores());
    this.starts.forEach((start, index) => {
      for (const actor of this.#setOffBy(start).keys()) actor.starters |= 1n << BigInt(index);
    });
  }

  /** The actors that lead from a constructor to `actor`, with both ends. */
  route(start: number, actor: Actor): Actor[] {
    const parents = this.#setOffBy(this.starts[start]!);
    const route = [actor];
    for (let at; (at = parents.get(route[0]!));) route.unshift(at);
    return route;
  }

  /** Each actor that `start` leads to, with the one before it. */
  #setOffBy(start: Actor): Map<Actor, Actor | undefined> {
    const parents = new Map<Actor, Actor | undefined>([[start, undefined]]);
    for (const actor of parents.keys()) {
      for (const next of this.#next.get(actor) ?? []) {
        if (!parents.has(next)) parents.set(next, actor);
      }
    }
    return parents;
  }

  #walkAll(entries: readonly Entry[]): void {
    this.all = [];
    this.#next.clear();
    const add = (entry: Entry, more?: Partial<Actor>): Actor => {
      this.all.push({ entry, reach: this.walker.walk(entry), starters: 0n, ...more });
      return this.all.at(-1)!;
    };
    this.starts = entries.map((entry) => add(entry));
    const guarded = [new Map<Node, Actor>(), new Map<Node, Actor>()];
    for (const actor of this.all) {
      const { guard, entry: { isAtExit }, reach: { once, atExit } } = actor;
      for (const node of once) {
        const entry = { calls: [node], mayCall: [], destroys: [], isAtExit };
        const make = () => add(entry, { guard: node.guard });
        append(this.#next, actor, cached(guarded[Number(isAtExit)]!, node, make));
      }
      if (!actor.registrar && atExit.calls.length + atExit.mayCall.length > 0) {
        append(this.#next, actor, add(atExit, { guard, registrar: actor }));
      }
    }
  }

  /** Notes the addresses that actors may leave in variables. Returns whether a reader gains any. */
  #learnStores(): boolean {
    const written: Node[] = [];
    /** By the id of a variable, its writers and its only reader. */
    const writers = new Array<Actor[] | undefined>(this.graph.nodes.length);
    const readers = new Array<Actor | "several" | undefined>(this.graph.nodes.length);
    for (const actor of this.all) {
      const { touched, access } = actor.reach;
      touched.forEach((node, i) => {
        if (!node.fitsPointer) return;
        if (access[i]! & (ACCESS.read | ACCESS.mayRead)) {
          readers[node.id] = readers[node.id] ? "several" : actor;
        }
        if (access[i]! & (ACCESS.write | ACCESS.mayWrite) && !actor.entry.isAtExit) {
          const known = writers[node.id] ??= [];
          if (known.length === 0) written.push(node);
          if (known.length <= MOST_WRITERS) known.push(actor);
        }
      });
    }
    const leftBy = new Map<Actor, ReadonlySet<Node>>();
    let hasGrown = false;
    for (const variable of written) {
      const actors = writers[variable.id]!;
      const reader = readers[variable.id];
      if (!reader || (actors.length === 1 && reader === actors[0])) continue;
      const known = this.#stored.get(variable) ?? [];
      const added = actors.length > MOST_WRITERS
        ? [[this.#heapOf(undefined)]]
        : actors.map((actor) => cached(leftBy, actor, () => new Set(this.#leftBy(actor))));
      const stored = new Set(known);
      for (const nodes of added) for (const node of nodes) stored.add(node);
      if (stored.size === known.length) continue;
      this.#stored.set(variable, [...stored]);
      hasGrown = true;
    }
    return hasGrown;
  }

  /** The addresses that an actor may store: those that it takes, allocates or loads. */
  #leftBy({ entry, reach }: Actor): Node[] {
    const copied = reach.touched.filter((node, i) =>
      reach.access[i]! & (ACCESS.read | ACCESS.mayRead) && node.fitsPointer
    ).flatMap((node) => node.body().edges.map(({ to }) => to));
    const heap = reach.allocates ? [this.#heapOf(entry.calls[0])] : [];
    return [...reach.taken, ...copied, ...reach.pointedTo, ...heap];
  }

  #heapOf(allocator: Node | undefined): Node {
    const heap = { kind: "heap", name: "the heap", fitsPointer: true } as const;
    return cached(this.#heaps, allocator, () => this.graph.add(heap));
  }
}

const NOTHING: readonly Node[] = [];
