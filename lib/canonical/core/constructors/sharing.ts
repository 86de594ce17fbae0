/** Lists the state that several actors touch, where one of them may change it. */
import { append, cached } from "../../maps.ts";
import type { Actor } from "./actors.ts";
import type { Node } from "./graph.ts";
import { ACCESS } from "./reach.ts";
import type { OutsideState } from "./runtime.ts";

/** How one actor touches one piece of state. */
export interface Use {
  actor: Actor;
  /** The variable or import by which it does. */
  node: Node;
  /** The variable that holds the pointer by which it comes to `node`, if other code stored that. */
  pointer?: Node;
  /** Set if it calls `node`. */
  call?: "certain" | "possible";
  writes: boolean;
  /** False if that is only possible. */
  isCertain: boolean;
  /** It is sure to touch the state, although it may only read it. */
  isSureToTouch: boolean;
  /** It is the first use's initialization, which those who set it off never precede. */
  initializes?: boolean;
}

/** The uses of one piece of state, or of several variables that are used alike. */
export interface Sharing {
  uses: Use[];
  /** Empty for state outside the program, which the imports in `uses` stand for. */
  variables: Node[];
}

type State = Node | OutsideState | "streams";

const SURE = ACCESS.read | ACCESS.write | ACCESS.call;
const WRITES = ACCESS.write | ACCESS.mayWrite;

/** The state that unknown code may use, with whether it is taken to change it. */
const UNKNOWN: [OutsideState, boolean][] = [
  ["output", true],
  ["libraries", true],
  ["random", false],
  ["environment", false],
  ["locale", false],
  ["processor", false],
];

function possible(actor: Actor, node: Node, writes: boolean, pointer: Node | undefined): Use {
  return { actor, node, pointer, writes, isCertain: false, isSureToTouch: false };
}

/** The uses that `actor` makes of the variable or import with this index in its reach. */
function* usesOf(actor: Actor, index: number): Generator<[State, Use]> {
  const { touched, access: accesses, pointers } = actor.reach;
  const [node, access, pointer] = [touched[index]!, accesses[index]!, pointers[index]];
  const isSure = (access & SURE) !== 0;
  const call = access & ACCESS.call ? "certain" : access & ACCESS.mayCall ? "possible" : undefined;
  const use = (writes: boolean, isCertain = isSure): Use => (
    { actor, node, pointer, call, writes, isCertain, isSureToTouch: isSure }
  );
  const { behaviour, kind, name } = node;
  if (behaviour?.isStream) {
    yield ["output", use(true)];
    yield ["streams", use(false)];
  } else if (behaviour) {
    if (!call) return;
    if (behaviour.reads) yield [behaviour.reads, use(false)];
    if (behaviour.writes) yield [behaviour.writes, use(true)];
    if (behaviour.opensStreams) yield ["streams", { ...use(true), initializes: true }];
  } else if (call) {
    for (const [state, writes] of UNKNOWN) {
      yield [state, { ...possible(actor, node, writes, pointer), call }];
    }
  } else if (kind !== "import" || !name.startsWith("_ZT")) {
    const writes = (access & WRITES) !== 0;
    const own = use(writes, writes ? (access & ACCESS.write) !== 0 : isSure);
    const { guard, registrar } = actor;
    // Guarded code also fills the memory that it allocates for its variable.
    const owner = kind === "heap" ? pointer?.name ?? name : name;
    const isGuarded = guard && [owner, `_Z${owner.length}${owner}`].includes(guard.variable);
    if (isGuarded && guard.isCheckedFirst && !registrar) own.initializes = true;
    else if (isGuarded) own.isCertain = false;
    yield [node, own];
    if (kind === "import") {
      const state = /^_*environ$/.test(name) ? "environment" : "libraries";
      yield [state, possible(actor, node, writes, pointer)];
    }
  }
}

/** Adds the uses of code that cannot be followed: it may touch whatever the others touch. */
function addUnknownCode(actors: readonly Actor[], states: Map<State, Use[]>): void {
  for (const actor of actors) {
    const { opaque, unboundedCaller, pointerToUnknown } = actor.reach;
    const node = opaque ?? unboundedCaller;
    if (!node) continue;
    const use = (writes: boolean) => possible(actor, node, writes, pointerToUnknown);
    for (const [state, writes] of UNKNOWN) append(states, state, use(writes));
    const isAtStake = ({ actor: other, node, writes, isCertain }: Use) =>
      other !== actor &&
      (opaque || (writes && isCertain && !other.entry.destroys.includes(node)));
    for (const [state, uses] of states) {
      if (typeof state === "object" && uses.some(isAtStake)) uses.push(use(true));
    }
  }
}

/** What `actors`, which all run at start or all at exit, share. */
export function findSharing(actors: readonly Actor[]): Sharing[] {
  const states = new Map<State, Use[]>();
  for (const actor of actors) {
    for (const index of actor.reach.touched.keys()) {
      for (const [state, use] of usesOf(actor, index)) append(states, state, use);
    }
  }
  addUnknownCode(actors, states);

  const numbers = new Map(actors.map((actor, i) => [actor, i]));
  const alike = new Map<string, Sharing>();
  for (const [state, uses] of states) {
    if (uses.length < 2 || !uses.some(({ writes }) => writes)) continue;
    const key = typeof state === "string"
      ? state
      : uses.map((use) =>
        `${numbers.get(use.actor)}${use.writes ? "w" : "r"}${+use.isCertain}${+use.isSureToTouch}` +
        `${use.initializes ? "i" : ""}${use.pointer?.id ?? ""}`
      ).join();
    const sharing = cached(alike, key, (): Sharing => ({ uses, variables: [] }));
    if (typeof state === "object") sharing.variables.push(state);
  }
  return [...alike.values()];
}
