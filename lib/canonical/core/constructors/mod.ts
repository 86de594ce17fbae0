/**
 * Tells which constructors, destructors or ifunc resolvers cannot trade places. Two commute if they
 * share no state that either may change. What each can reach is worked out once for a link. A set
 * of constructors is a bigint with a bit for each, so that no step looks at pairs one by one.
 */
import { lazy } from "../../../binary/read.ts";
import { cached } from "../../maps.ts";
import { type Actor, Actors } from "./actors.ts";
import { Graph, type Node } from "./graph.ts";
import type { InputPlace, LinkedProgram, ListMember } from "./program.ts";
import { ACCESS } from "./reach.ts";
import { isRuntime } from "./runtime.ts";
import { findSharing, type Sharing, type Use } from "./sharing.ts";

export type { Node as ProgramNode } from "./graph.ts";
export type { Use } from "./sharing.ts";

/** A member of a list of constructors, destructors or resolvers. */
export interface Constructor {
  member: ListMember;
  /** The functions that it calls. */
  calls: Node[];
  input: string;
  /** The input section of its slot, whose name holds its priority. */
  slotSection: string;
}

/** One side of a conflict. */
export interface Party extends Use {
  /** The index of the constructor. */
  index: number;
}

/** State that constructors share although they trade places. */
export interface Conflict {
  /** The variables or imports. */
  shared: string[];
  /** True if one is sure to change what the other is sure to touch. */
  isCertain: boolean;
  /** By the index of a constructor that may write, those that it conflicts with. */
  partners: Map<number, bigint>;
  /** The clearest pair, with the writer first. */
  foremost: [Party, Party];
}

export function bit(index: number): bigint {
  return 1n << BigInt(index);
}

/** The indices in a set, in ascending order. */
export function indicesIn(set: bigint): number[] {
  const digits = set.toString(16);
  const indices: number[] = [];
  for (let at = digits.length - 1, base = 0; at >= 0; at--, base += 4) {
    if (digits[at] === "0") continue;
    const digit = parseInt(digits[at]!, 16);
    for (let i = 0; i < 4; i++) if (digit >> i & 1) indices.push(base + i);
  }
  return indices;
}

/** Whether a list runs when the program ends. */
export function runsAtExit(list: string): boolean {
  return /fini|dtor|\.CRT\$X[PT]/.test(list);
}

export class Constructors {
  /** Those whose slots could be read. */
  readonly all: Constructor[] = [];
  readonly #indices = new Map<ListMember, number>();
  readonly #actors: Actors;
  readonly #sharing: Sharing[];
  /** The runtime's own constructors, which are made to run in any order. */
  #ofRuntime = 0n;

  constructor(
    readonly program: LinkedProgram,
    lists: Iterable<{ section: string; members: readonly ListMember[] }>,
  ) {
    const graph = new Graph(program);
    const entries = [...lists].flatMap(({ section, members }) =>
      members.flatMap((member) => {
        const found = this.#read(graph, member);
        if (!found) return [];
        if (isRuntime(found.input)) this.#ofRuntime |= bit(this.all.length);
        this.#indices.set(member, this.all.push(found) - 1);
        const isAtExit = runsAtExit(section) || runsAtExit(found.slotSection);
        return { calls: found.calls, mayCall: [], destroys: [], isAtExit };
      })
    );
    this.#actors = new Actors(graph, entries);
    program.release?.();
    const phases = Map.groupBy(this.#actors.all, ({ entry }) => entry.isAtExit);
    this.#sharing = [...phases.values()].flatMap(findSharing);
  }

  /** Undefined for a member that is no list of functions, such as a piece of `.init`. */
  indexOf(member: ListMember): number | undefined {
    return this.#indices.get(member);
  }

  /** The conflicts, if each constructor trades places with the set at its index in `swapped`. */
  conflicts(swapped: readonly bigint[]): Conflict[] {
    const others = swapped.map((set, index) =>
      this.#ofRuntime & bit(index) ? set & ~this.#ofRuntime : set
    );
    return this.#sharing.flatMap((sharing) => this.#conflictIn(sharing, others) ?? []);
  }

  /** The functions and data by which a party comes to what is shared, which is last. */
  chainOf({ index, actor, node }: Party): Node[] {
    const { walker } = this.#actors;
    const route = this.#actors.route(index, actor);
    const chain = route.flatMap((each, i) => {
      walker.walk(each.entry);
      const next = route[i + 1];
      if (!next) return walker.pathTo(node);
      return next.registrar ? each.entry.calls.slice(0, 1) : walker.pathTo(next.entry.calls[0]!);
    });
    return chain.filter((each, i) => each.kind !== "heap" && each.name !== chain[i - 1]?.name);
  }

  /** The variables of its own file that a constructor is sure to write. */
  initializedBy(index: number): Node[] {
    const { touched, access } = this.#actors.starts[index]!.reach;
    return touched.filter(({ place }, i) =>
      access[i]! & ACCESS.write && place?.input === this.all[index]!.input
    );
  }

  #read(graph: Graph, member: ListMember): Constructor | undefined {
    const { resolver, range } = member;
    const place: InputPlace | undefined = resolver ?? (range && this.program.placeAt(range.offset));
    if (!place) return undefined;
    const { input, section, offset } = place;
    if (resolver) return { member, calls: graph.at(resolver), input, slotSection: "" };
    const slots = section.fields()
      .filter((field) => field.offset >= offset && field.offset < offset + range!.size);
    if (section.isCode || slots.length * this.program.wordSize !== range!.size) return undefined;
    const calls = slots.flatMap((slot) => graph.targetsOf(slot, input));
    return calls.length < slots.length
      ? undefined
      : { member, calls, input, slotSection: section.name };
  }

  #conflictIn({ uses, variables }: Sharing, swapped: readonly bigint[]): Conflict | undefined {
    const others = this.#othersAmong(uses);
    const sureOthers = this.#othersAmong(uses, ({ isSureToTouch }) => isSureToTouch);
    const partners = new Map<number, bigint>();
    const involved = new Set<Use>();
    /** Most writers have the same others, against which each constructor is tried only once. */
    const tried = new Map<bigint, { all: bigint; conflicting: bigint }>();
    let [everyone, best] = [
      0n,
      undefined as { writer: Party; set: bigint; rank: number } | undefined,
    ];
    for (const use of uses.filter(({ writes }) => writes)) {
      const [possible, sure] = [others(use), use.isCertain ? sureOthers(use) : 0n];
      const { starters } = use.actor;
      const done = cached(tried, possible, () => ({ all: 0n, conflicting: 0n }));
      for (const index of indicesIn(starters & ~done.all)) {
        const set = possible & swapped[index]!;
        if (set === 0n) continue;
        partners.set(index, set | (partners.get(index) ?? 0n));
        everyone |= set;
        done.conflicting |= bit(index);
      }
      done.all |= starters;
      const conflicting = starters & done.conflicting;
      if (conflicting) involved.add(use);
      if (best && best.rank >= (sure ? 2 : Number(use.isCertain))) continue;
      for (const index of indicesIn(conflicting)) {
        const set = possible & swapped[index]!;
        const rank = sure & set ? 2 : Number(use.isCertain);
        if (best && rank <= best.rank) continue;
        best = { writer: { ...use, index }, set: sure & set || set, rank };
      }
    }
    if (!best) return undefined;
    const { writer, set, rank } = best;
    const other = uses.filter((use) => use.actor.starters & set && ownerOf(use) !== ownerOf(writer))
      .reduce((a, b) => clarity(b) > clarity(a) ? b : a);
    for (const use of uses) if (use.actor.starters & everyone) involved.add(use);
    return {
      shared: namesOf([...involved], variables, rank === 2, this.#namedBySeveral()),
      isCertain: rank === 2,
      partners,
      foremost: [writer, { ...other, index: indicesIn(other.actor.starters & set)[0]! }],
    };
  }

  /** For a writer, the constructors that reach one of `uses` by another actor than the writer's. */
  #othersAmong(uses: readonly Use[], counts = (_: Use) => true): (writer: Use) => bigint {
    const owners = new Map<unknown, bigint>();
    let [initializers, once, twice] = [0n, 0n, 0n];
    for (const use of uses) {
      const { starters } = use.actor;
      if (use.initializes) initializers |= starters;
      else if (counts(use)) owners.set(ownerOf(use), starters | (owners.get(ownerOf(use)) ?? 0n));
    }
    for (const starters of owners.values()) {
      [once, twice] = [once | starters, twice | once & starters];
    }
    const safe = initializers && this.#withLaterOnes(initializers);
    return (writer) =>
      writer.initializes ? once & ~safe : once & ~(owners.get(ownerOf(writer)) ?? 0n) | twice;
  }

  /** The variables that several constructors reach other than through a stored pointer. */
  readonly #namedBySeveral = lazy(() => {
    const users = new Map<Node, bigint>();
    for (const { reach: { touched, pointers }, starters } of this.#actors.all) {
      touched.forEach((node, i) => {
        if (!pointers[i]) users.set(node, starters | (users.get(node) ?? 0n));
      });
    }
    return new Set(users.entries().filter(([, set]) => set & set - 1n).map(([node]) => node));
  });

  readonly #withLater = new Map<bigint, bigint>();

  /** A set of constructors, and those that always follow one of them. */
  #withLaterOnes(set: bigint): bigint {
    return cached(this.#withLater, set, () => {
      const inputs = new Set<string>();
      let [first, all] = [undefined as string | undefined, set];
      this.all.forEach(({ input, slotSection }, index) => {
        if (set & bit(index)) {
          inputs.add(input);
          first ??= slotSection;
        } else if (inputs.has(input) || (first !== undefined && first !== slotSection)) {
          all |= bit(index);
        }
      });
      return all;
    });
  }
}

/** Equal for uses by code that runs only once in all, so that they cannot conflict. */
function ownerOf({ actor }: Use): Actor | number {
  return actor.guard?.id ?? actor;
}

function clarity({ initializes, isSureToTouch, writes }: Use): number {
  return initializes ? -1 : 2 * Number(isSureToTouch) + Number(!writes);
}

/**
 * What is reached through a stored pointer goes by the name of the variable that holds it,
 * unless only one constructor names that variable and several name what it leads to.
 */
function namesOf(
  uses: readonly Use[],
  variables: readonly Node[],
  isCertain: boolean,
  common: ReadonlySet<Node>,
): string[] {
  const pointers = uses.flatMap(({ pointer }) => pointer ?? []);
  const nodes = variables.length === 0
    ? uses.filter(({ initializes }) => !initializes).map(({ node }) => node)
    : isCertain || pointers.length === 0
    ? variables
    : [pointers, variables].map((list) => list.filter((node) => common.has(node)))
      .find(({ length }) => length > 0) ?? pointers;
  return [...new Set(nodes.map(({ name }) => name))];
}
