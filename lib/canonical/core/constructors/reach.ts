/**
 * What one run of code can touch. Direct calls, reads and writes are certain. Every address that
 * the code takes or can load is *held*: a held variable may be read, and may be written if the code
 * stores through any pointer; a held function may run if the code makes any indirect call.
 */
import type { Node } from "./graph.ts";

/** How a variable or import is touched, as bits. */
export const ACCESS = {
  read: 1,
  write: 2,
  mayRead: 4,
  mayWrite: 8,
  call: 16,
  mayCall: 32,
} as const;
const [RUN, HELD, LOADED] = [64, 128, 256];
const TOUCHED = RUN - 1;

/** Where a run of code starts. */
export interface Entry {
  calls: Node[];
  mayCall: Node[];
  /** The objects that destructors are called on. */
  destroys: Node[];
  /** Further addresses that it may be given. */
  holds?: Node[];
  isAtExit: boolean;
}

export interface Reach {
  /** Variables and imports, with their bits of {@link ACCESS} in `access`. */
  touched: Node[];
  access: number[];
  /** For each of `touched` that is reached through a stored pointer, the variable that holds it. */
  pointers: (Node | undefined)[];
  /** All that is reached through a pointer that other code stored. */
  pointedTo: Node[];
  /** The guarded code that it enters, which is not followed. */
  once: Node[];
  /** What it leaves to be run at exit. */
  atExit: Entry;
  /** The addresses that its code takes, and so may store. */
  taken: Node[];
  allocates: boolean;
  /** Code or a symbol by which it may do anything. */
  opaque?: Node;
  /** A function that calls through a pointer, which may lead to any function. */
  unboundedCaller?: Node;
  /** The variable whose stored pointer leads to `opaque`, or else to `unboundedCaller`. */
  pointerToUnknown?: Node;
}

/** Walks the graph breadth first. Its marks are arrays by node id, which every walk reuses. */
export class Walker {
  readonly #marks: number[] = [];
  readonly #parents: (Node | undefined)[] = [];
  readonly #pointers: (Node | undefined)[] = [];
  #marked: Node[] = [];

  /**
   * @param stored The addresses that other code may have left in a variable.
   * @param callableAtExit The functions that any pointer may lead to by then, if they are known.
   */
  constructor(
    readonly stored: (variable: Node) => readonly Node[],
    readonly callableAtExit: () => readonly Node[] | undefined,
  ) {}

  /** The nodes by which the last walk came to `node`, ending with it. */
  pathTo(node: Node): Node[] {
    const path = [node];
    for (let at; (at = this.#parents[path[0]!.id]);) path.unshift(at);
    return path;
  }

  /** Sets `bit` on a node, and returns whether it is new. */
  #mark(node: Node, bit: number, parent: Node | undefined): boolean {
    while (this.#marks.length <= node.id) {
      this.#marks.push(0);
      this.#parents.push(undefined);
      this.#pointers.push(undefined);
    }
    const old = this.#marks[node.id]!;
    if (old === 0) {
      this.#marked.push(node);
      this.#parents[node.id] = parent;
      this.#pointers[node.id] = undefined;
    }
    this.#marks[node.id] = old | bit;
    return (old & bit) === 0;
  }

  walk(entry: Entry): Reach {
    for (const { id } of this.#marked) this.#marks[id] = 0;
    this.#marked = [];
    const reach: Reach = {
      touched: [],
      access: [],
      pointers: [],
      pointedTo: [],
      once: [],
      atExit: { calls: [], mayCall: [], destroys: [], isAtExit: true },
      taken: [],
      allocates: false,
    };
    const [running, loaded, callable, deferred]: [Node[], Node[], Node[], Node[]] = [
      [],
      [],
      [],
      [],
    ];
    let [isCertain, stores, callsHeld, hidesDestructor] = [true, false, false, false];

    let indirectCaller: Node | undefined;

    const run = (node: Node, from?: Node) => {
      if (this.#mark(node, RUN, from)) running.push(node);
    };
    const load = (node: Node, from?: Node) => {
      if (this.#mark(node, LOADED, from)) loaded.push(node);
    };
    const hold = (node: Node, from?: Node, pointer = from && this.#pointers[from.id]): boolean => {
      const isNew = !this.#marks[node.id];
      if (!this.#mark(node, HELD, from)) return false;
      if (pointer && isNew) {
        this.#pointers[node.id] = pointer;
        reach.pointedTo.push(node);
      }
      if (node.kind === "function" || node.kind === "import") callable.push(node);
      if (node.kind !== "function") load(node, from);
      return true;
    };
    const execute = (node: Node) => {
      const body = node.body();
      if (node.kind === "import") {
        const { memory = "writes", callsBack, allocates } = node.behaviour ??
          { callsBack: true, allocates: true };
        this.#mark(node, isCertain ? ACCESS.call : ACCESS.mayCall, undefined);
        stores ||= memory === "writes" || memory === "fills";
        reach.allocates ||= allocates ?? false;
        callsHeld ||= callsBack ?? false;
      }
      if (body.isOpaque || node.kind === "variable") reach.opaque ??= node;
      if (body.callsIndirectly) {
        callsHeld = true;
        indirectCaller ??= node;
      }
      stores ||= body.storesThroughPointers ?? false;
      hidesDestructor ||= body.hidesDestructor ?? false;
      for (const { to, use } of body.edges) {
        if (use === "call") run(to, node);
        else if (use === "once") {
          if (this.#mark(to, RUN, node)) reach.once.push(to);
        } else if (use === "may-call") {
          if (this.#mark(to, HELD, node)) deferred.push(to);
        } else if (use === "hold") {
          if (hold(to, node)) reach.taken.push(to);
        } else if (use === "exit") {
          const { calls, mayCall, destroys } = reach.atExit;
          (to.kind === "variable" ? destroys : isCertain ? calls : mayCall).push(to);
        } else if (to.kind !== "function") {
          const bits = { read: ACCESS.read, write: ACCESS.write }[use];
          this.#mark(to, isCertain ? bits : bits * ACCESS.mayRead, node);
          if (use === "read") load(to, node);
          // A symbol of the linker's may be another name for any variable.
          else if (to.kind === "import" && to.body().isOpaque) reach.opaque ??= to;
        }
      }
    };
    const follow = (node: Node) => {
      const body = node.body();
      if (body.isOpaque) reach.opaque ??= node;
      for (const { to } of body.edges) hold(to, node);
      if (node.kind === "import" && !node.behaviour) hold(node);
      if (!node.fitsPointer) return;
      // By the time of exit, the program may have stored any pointer in any variable.
      if (entry.isAtExit && node.kind === "variable") hold(node);
      for (const to of this.stored(node)) hold(to, node, this.#pointers[node.id] ?? node);
    };

    for (const node of entry.calls) run(node);
    for (const node of entry.destroys) {
      this.#mark(node, ACCESS.write, entry.calls[0]);
      hold(node);
    }
    for (const node of entry.holds ?? []) hold(node);
    for (const node of entry.mayCall) deferred.push(node);
    for (let [ran, followed, called] = [0, 0, 0];;) {
      while (ran < running.length) execute(running[ran++]!);
      isCertain = false;
      if (entry.isAtExit && indirectCaller) {
        const targets = this.callableAtExit();
        if (!targets) reach.unboundedCaller = indirectCaller;
        for (const target of targets ?? []) hold(target, indirectCaller);
      }
      while (followed < loaded.length) follow(loaded[followed++]!);
      for (const node of deferred.splice(0)) run(node);
      if (callsHeld || reach.opaque) {
        while (called < callable.length) run(callable[called++]!);
      }
      if (ran === running.length) break;
    }
    if (hidesDestructor) {
      reach.atExit.mayCall = reach.atExit.mayCall.concat(callable);
      reach.atExit.holds = loaded.filter(({ id }) => this.#marks[id]! & HELD);
    }
    return this.#collect(reach, stores || reach.opaque !== undefined);
  }

  #collect(reach: Reach, stores: boolean): Reach {
    const unknown = reach.opaque ?? reach.unboundedCaller;
    reach.pointerToUnknown = unknown && this.#pointers[unknown.id];
    for (const node of this.#marked) {
      if (node.kind === "function" || node.kind === "constant") continue;
      const marks = this.#marks[node.id]!;
      const held = marks & HELD ? ACCESS.mayRead | (stores ? ACCESS.mayWrite : 0) : 0;
      reach.touched.push(node);
      reach.access.push(marks & TOUCHED | held);
      reach.pointers.push(this.#pointers[node.id]);
    }
    return reach;
  }
}
