/** The functions, variables and imports of a link, and how each uses the others. */
import { lazy } from "../../../binary/read.ts";
import { lastAtMost } from "../../../binary/sorted.ts";
import { cached } from "../../maps.ts";
import type { CodeReference, ObjectFunction, ObjectSection } from "../object_file.ts";
import { fieldsOf } from "../pieces.ts";
import { type GuardedCode, guardedCode, isGuard } from "./guards.ts";
import { splitCases } from "./jump_tables.ts";
import type { InputPlace, LinkedProgram } from "./program.ts";
import {
  type Behaviour,
  behaviourOf,
  changesItsObject,
  isInstrumentation,
  isRuntime,
} from "./runtime.ts";

export interface Edge {
  to: Node;
  /**
   * `hold` takes the address. `exit` registers a destructor, or the object that it destroys.
   * `once` enters code that a guard lets run once, and `may-call` code that may not run.
   */
  use: "call" | "may-call" | "once" | "read" | "write" | "hold" | "exit";
}

export interface Body {
  /** Of data, the pointers that it holds before the program starts. */
  edges: Edge[];
  callsIndirectly?: boolean;
  storesThroughPointers?: boolean;
  /** It registers a destructor that could not be identified. */
  hidesDestructor?: boolean;
  /** It may do anything, as code that could not be decoded. */
  isOpaque?: boolean;
}

export interface Node {
  id: number;
  /** `heap` stands for all the memory that one constructor allocates. */
  kind: "function" | "variable" | "constant" | "import" | "heap";
  name: string;
  place?: InputPlace;
  /** Whether a variable is large enough for a pointer. */
  fitsPointer?: boolean;
  /** Of an import whose effect is known. */
  behaviour?: Behaviour;
  /** Of guarded code. */
  guard?: GuardedCode["guard"];
  body(): Body;
}

/** Nodes of all kinds have the same properties, so that the engine reads them quickly. */
class GraphNode implements Node {
  readonly kind: Node["kind"];
  readonly name: string;
  readonly place?: InputPlace;
  readonly fitsPointer: boolean;
  readonly behaviour?: Behaviour;
  readonly guard?: Node["guard"];
  /** The function that reads it is dropped after use, with the decoded code that it holds. */
  #body: Body | (() => Body);

  constructor(readonly id: number, node: Omit<Node, "id" | "body">, body: () => Body) {
    this.kind = node.kind;
    this.name = node.name;
    this.place = node.place;
    this.fitsPointer = node.fitsPointer ?? false;
    this.behaviour = node.behaviour;
    this.guard = node.guard;
    this.#body = body;
  }

  body(): Body {
    return typeof this.#body === "function" ? this.#body = this.#body() : this.#body;
  }
}

/** A variable or constant, with the padding after it. */
interface Extent {
  start: number;
  /** Where the padding starts. */
  end: number;
  name?: string;
}

type Target = Pick<CodeReference, "symbol" | "local">;

const NO_BODY: Body = { edges: [] };

const CONTROL_WRITE: Behaviour = { memory: "ignores", writes: "processor" };

/** Divides a data section among its symbols. Symbols that overlap are one variable. */
function extentsOf(section: ObjectSection): Extent[] {
  const extents: Extent[] = [{ start: 0, end: 0 }];
  for (const { name, offset, size } of section.symbols()) {
    if (size === 0 && /^[$.]/.test(name)) continue;
    const last = extents.at(-1)!;
    if (offset > last.start && offset >= last.end) {
      extents.push({ start: offset, end: offset + size, name });
    } else {
      last.name ??= name;
      last.end = Math.max(last.end, offset + size);
    }
  }
  extents.forEach((extent, i) => {
    if (extent.end === extent.start) extent.end = extents[i + 1]?.start ?? section.size;
  });
  return extents;
}

/** An entry of a jump table counts from the table's start, so it may seem to point past its code. */
function insideItsCode(target: Target): Target {
  const { section, offset = 0 } = target.local ?? {};
  return section?.isCode && section.size > 0 && offset >= section.size
    ? { local: { section, offset: section.size - 1 } }
    : target;
}

export class Graph {
  readonly nodes: Node[] = [];
  readonly #placed = new Map<ObjectSection, Map<number, Node>>();
  readonly #named = new Map<string, Node[]>();
  readonly #controlWrites = new Map<string, Node>();
  readonly #extents = new Map<ObjectSection, Extent[]>();

  constructor(readonly program: LinkedProgram) {}

  add(node: Omit<Node, "id" | "body">, body: () => Body = () => NO_BODY): Node {
    this.nodes.push(new GraphNode(this.nodes.length, node, body));
    return this.nodes.at(-1)!;
  }

  /** What a field or instruction of `input` points to. */
  targetsOf({ symbol, local }: Target, input: string): Node[] {
    if (local) return this.at({ input, ...local });
    return symbol === undefined ? [] : cached(this.#named, symbol, () => this.#resolve(symbol));
  }

  /** What is at `place`. An address between two variables may serve either. */
  at(place: InputPlace): Node[] {
    const { section, offset } = place;
    if (section.isCode) return [this.#function(place)];
    if (!section.isWritable && section.fields().length === 0) return [];
    const extents = cached(this.#extents, section, extentsOf);
    const index = Math.max(0, lastAtMost(extents, offset, ({ start }) => start));
    const count = offset >= extents[index]!.end ? 2 : 1;
    return extents.slice(index, index + count).flatMap((extent, i) =>
      isInstrumentation(extent.name ?? section.name)
        ? []
        : this.#data(place, extent, extents[index + i + 1]?.start ?? section.size)
    );
  }

  #resolve(symbol: string): Node[] {
    const found = this.program.resolve(symbol);
    if (found === "constant") return [];
    if (found === "common") {
      return [this.add({ kind: "variable", name: symbol, fitsPointer: true })];
    }
    if (typeof found === "object" && !isRuntime(found.input)) return this.at(found);
    const name = symbol.replace(/^__imp_/, "");
    if (name !== symbol) return cached(this.#named, name, () => this.#resolve(name));
    const behaviour = behaviourOf(name);
    const isOpaque = found === "linker" && !behaviour;
    return [this.add({ kind: "import", name, behaviour }, () => ({ edges: [], isOpaque }))];
  }

  #nodeAt({ section }: InputPlace, start: number, make: () => Node): Node {
    return cached(cached(this.#placed, section, () => new Map()), start, make);
  }

  #data(place: InputPlace, { start, end, name }: Extent, limit: number): Node {
    const { section } = place;
    return this.#nodeAt(place, start, () =>
      this.add({
        kind: section.isWritable ? "variable" : "constant",
        name: name ?? `${section.name}+${start}`,
        place: { ...place, offset: start },
        fitsPointer: end - start >= this.program.wordSize,
      }, () => ({ edges: this.#pointers(place, start, limit) })));
  }

  #pointers({ section, input }: InputPlace, start: number, end: number): Edge[] {
    return fieldsOf({ section, start, end })
      .flatMap((field) => this.targetsOf(insideItsCode(field), input))
      .map((to) => ({ to, use: "hold" }));
  }

  #function(place: InputPlace): Node {
    const code = place.section.functionAt(place.offset);
    const offset = code?.start ?? place.offset;
    const name = code?.symbol?.name ?? `${place.section.name}+${offset}`;
    return this.#nodeAt(place, offset, () => {
      const node = { kind: "function", name, place: { ...place, offset } } as const;
      return this.add(node, () => code ? this.#body(node, code) : { edges: [], isOpaque: true });
    });
  }

  #body(node: { name: string; place: InputPlace }, code: ObjectFunction): Body {
    const { name, place } = node;
    const guarded = guardedCode(code, (reference) => this.targetsOf(reference, place.input)[0]);
    const partAt = (offset: number) => guarded.findLast(({ holds }) => holds(offset));
    const body = this.#part(place, code, partAt, undefined);
    for (const part of guarded) {
      const inner = () => this.#part(place, code, partAt, part);
      const to = this.add({ kind: "function", name, place, guard: part.guard }, inner);
      body.edges.push({ to, use: part.dependsOnCaller ? "may-call" : "once" });
    }
    if (code.fallsThrough) {
      if (code.end >= place.section.size) body.isOpaque = true;
      else body.edges.push({ to: this.#function({ ...place, offset: code.end }), use: "call" });
    }
    if (code.systemCalls.length > 0) {
      body.edges.push({ to: this.#systemCall(), use: "call" });
    }
    for (const name of code.controlWrites) {
      const make = () => this.add({ kind: "import", name, behaviour: CONTROL_WRITE });
      body.edges.push({ to: cached(this.#controlWrites, name, make), use: "call" });
    }
    body.isOpaque ||= !code.isComplete;
    // A call of an ifunc goes on to the function that its resolver returns.
    body.callsIndirectly ||= place.section.symbols()
      .some(({ offset, isIfunc }) => isIfunc && offset === code.start);
    return body;
  }

  readonly #systemCall = lazy(() => this.add({ kind: "import", name: "syscall" }));

  /** One guarded part of a function, or else all that is not guarded. */
  #part(
    { input }: InputPlace,
    code: ObjectFunction,
    partAt: (offset: number) => GuardedCode | undefined,
    part: GuardedCode | undefined,
  ): Body {
    const holds = (offset: number) => partAt(offset) === part;
    const slotOf = ({ passedTo }: CodeReference) =>
      `${passedTo?.call.offset} ${passedTo?.argument}`;
    const candidates = Map.groupBy(code.references, slotOf);
    const edges: Edge[] = [];
    const registrations = new Set<CodeReference>();
    const identified = new Set<CodeReference>();
    for (const reference of code.references) {
      // An address that guarded code makes may seem to reach any landing pad, but is that code's.
      const offsets = partAt(reference.offset) ? [reference.offset] : reference.usedAt;
      if (!offsets.some(holds)) continue;
      for (const { isOwn, ...place } of splitCases(code, reference)) {
        edges.push({ to: this.#function({ input, ...place }), use: isOwn ? "call" : "may-call" });
      }
      const { use, passedTo } = reference;
      const callee = passedTo && this.targetsOf(passedTo.call, input)[0];
      for (const to of this.targetsOf(reference, input)) {
        if (isGuard(to)) continue;
        if (use === "call" && to.behaviour?.exitArguments) registrations.add(reference);
        if (use !== "address") edges.push({ to, use });
        else if (passedTo && passedTo.argument < (callee?.behaviour?.exitArguments ?? 0)) {
          edges.push({ to, use: "exit" });
          if (isCallable(to)) identified.add(passedTo.call);
        } else {
          const isSure = candidates.get(slotOf(reference))!.length === 1;
          edges.push(...passed(to, callee, isSure ? passedTo?.argument : undefined));
        }
      }
    }
    return {
      edges,
      callsIndirectly: code.indirectCalls.some(holds),
      storesThroughPointers: code.pointerStores.some(holds),
      hidesDestructor: registrations.difference(identified).size > 0,
    };
  }
}

export function isCallable({ kind }: Node): boolean {
  return kind === "function" || kind === "import";
}

/** What taking the address of `to` means. `argument` is given if `callee` is sure to get it. */
function passed(to: Node, callee?: Node, argument?: number): Edge[] {
  const memory = callee?.behaviour?.memory;
  if (memory === "ignores") return [];
  const edges: Edge[] = [{ to, use: "hold" }];
  if (to.behaviour?.isStream || (argument !== undefined && to.kind === "variable")) {
    const writes = argument === 0 &&
      (memory ? memory === "fills" : changesItsObject(callee?.name ?? ""));
    edges.push({ to, use: writes ? "write" : "read" });
  }
  return edges;
}
