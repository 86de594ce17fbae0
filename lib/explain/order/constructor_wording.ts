/** Puts into words what constructors share, and how each comes to it. */
import {
  type Conflict,
  type Constructors,
  indicesIn,
  type Party,
  type ProgramNode,
  RESOLVERS,
  runsAtExit,
} from "../../canonical/mod.ts";
import type { Chain, Finding, Site } from "../finding.ts";

/** Variables or imports that the same constructors share. */
export interface SharedState {
  names: string[];
  /** The conflict about the first of them. */
  foremost: Conflict;
  /** For each constructor, the later ones that it conflicts with. */
  pairs: ReadonlyMap<number, bigint>;
}

const WEIGHTS = { certain: 86, possible: 60 };
/** The most names that a summary or a fix spells out. */
const MOST_NAMES = 3;
/** A summary only counts the calls on the way if their mangled names are longer than this. */
const LONGEST_WAY = 48;
/** The function in which a compiler gathers the initializers of one source file. */
const FILE_INITIALIZER = /^_GLOBAL__(sub_)?[ID][_.]/;
/** The parts of that function, and the destructors that it registers. */
const GENERATED = /^(_GLOBAL__|_Z41__static_init|__cxx_global_|__tcf_|__dtor_|\.)/;

/** What the members of a list are called. */
export function membersOf(section: string): string {
  if (section === RESOLVERS) return "ifunc resolvers";
  return `${runsAtExit(section) ? "destructors" : "constructors"} in ${section}`;
}

/** An input's name without folders, as in `a.o` or `libx.a(a.o)`. */
export function withoutFolders(input: string): string {
  return input.replace(/[^()]*\//g, "");
}

/** Sorts the two sides of each pair and the pairs, and drops repeats. */
export function sortedPairs(pairs: readonly [string, string][]): [string, string][] {
  // Five hundred files make over 100,000 pairs, so each pair is sorted as one number.
  const files = new Set<string>();
  for (const [a, b] of pairs) files.add(a).add(b);
  const sorted = [...files].sort();
  const [ranks, count] = [new Map(sorted.map((file, rank) => [file, rank])), sorted.length];
  const byNumber = new Map<number, [string, string]>();
  for (const pair of pairs) {
    const [x, y] = [ranks.get(pair[0])!, ranks.get(pair[1])!];
    if (x <= y) byNumber.set(x * count + y, pair);
    else byNumber.set(y * count + x, [pair[1], pair[0]]);
  }
  return Array.from(Float64Array.from(byNumber.keys()).sort(), (number) => byNumber.get(number)!);
}

/** The pairs of files of one link, each made once: the findings of all orders have most of them. */
class FilePairs {
  readonly #files: string[];
  readonly #made = new Map<number, [string, string]>();

  constructor({ all }: Constructors) {
    this.#files = all.map(({ input }) => withoutFolders(input));
  }

  /** The files of the constructors with these indices, sorted. */
  of(first: number, second: number): [string, string] {
    const [a, b] = [this.#files[first]!, this.#files[second]!];
    const number = first * this.#files.length + second;
    return this.#made.getOrInsertComputed(number, () => a <= b ? [a, b] : [b, a]);
  }
}

const filePairs = new WeakMap<Constructors, FilePairs>();

function listed(names: readonly string[]): string {
  const more = names.length - MOST_NAMES;
  return names.slice(0, MOST_NAMES).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

function verbFor({ node, call, writes, isCertain, isSureToTouch, initializes }: Party): string {
  if (node.kind === "function") return "runs code that cannot be followed in";
  if (call && !node.behaviour?.isStream) return call === "certain" ? "calls" : "may call";
  if (node.behaviour) return isSureToTouch ? "uses" : "may use";
  if (!writes) return isSureToTouch ? "reads" : "may read";
  if (!isCertain) return isSureToTouch ? "uses" : "may change";
  return initializes ? "initializes" : "sets";
}

/** One side of a conflict, in words. */
class Side {
  readonly nodes: ProgramNode[];
  readonly input: string;
  /** The variable or import at the end of its chain. */
  readonly object: string;

  constructor(readonly analysis: Constructors, readonly party: Party) {
    this.nodes = analysis.chainOf(party);
    this.input = analysis.all[party.index]!.input;
    const { pointer, node: { kind, name } } = party;
    this.object = kind === "heap" ? `what ${pointer?.name ?? "a variable"} points to` : name;
  }

  /** As in `the initializers of b.cc`. */
  get start(): string {
    const { name } = this.analysis.all[this.party.index]!.calls[0]!;
    if (!FILE_INITIALIZER.test(name)) return name;
    const source = this.analysis.program.sourceOf(this.input);
    const what = /^_GLOBAL__(sub_)?D/.test(name) ? "destructors" : "initializers";
    return source === undefined ? `the ${what}` : `the ${what} of ${source}`;
  }

  /** As in `admin_port's initializer in b.o`. */
  get subject(): string {
    const { analysis, party: { actor, index }, input } = this;
    if (actor.registrar) return `a destructor that ${input} registers`;
    const { name } = analysis.all[index]!.calls[0]!;
    if (!FILE_INITIALIZER.test(name)) return `${name} in ${input}`;
    const [only, second] = analysis.initializedBy(index).filter((each) => each !== this.party.node);
    return only && !second
      ? `${only.name}'s initializer in ${input}`
      : `one of ${this.start} in ${input}`;
  }

  /** As in `reads base_port through port_after`. */
  predicate(object: string): string {
    const way = this.nodes.slice(1, -1).map(({ name }) => name)
      .filter((name) => !GENERATED.test(name));
    const names = way.join(", ");
    const shown = names.length > LONGEST_WAY
      ? `${way.length} call${way.length > 1 ? "s" : ""}`
      : names;
    return `${verbFor(this.party)} ${object}${way.length > 0 ? ` through ${shown}` : ""}`;
  }

  chain(): Chain {
    const [first, ...rest] = this.nodes;
    const isStart = first === this.analysis.all[this.party.index]!.calls[0] && rest.length > 0;
    const steps = (isStart ? rest : this.nodes).map(({ name, place }): Site => (
      { symbol: name, section: place?.section.name, input: place?.input }
    ));
    return { start: `${this.start} in ${this.input}`, steps };
  }
}

function summaryOf(writer: Side, other: Side, { names }: SharedState, pairs: number): string {
  const isSame = writer.object === other.object;
  const isOwnVariable = writer.party.node.place?.input === writer.input && writer.party.isCertain &&
    !writer.party.actor.registrar;
  const subject = isOwnVariable && writer.input !== other.input ? writer.input : writer.subject;
  const further = names.filter((name) => name !== writer.object && name !== other.object);
  return `${other.subject} ${other.predicate(other.object)}; ` +
    `${subject} ${writer.predicate(isSame ? "it" : writer.object)}` +
    (further.length > 0 ? `; also shared: ${listed(further)}` : "") +
    (pairs > 1 ? ` (${pairs} pairs of files)` : "");
}

function fixFor(section: string, { names }: SharedState): string {
  const cure = section === RESOLVERS
    ? "make each resolver work out what it needs by itself"
    : "give each a priority (constructor(N), init_priority(N)) or initialize on first use";
  const rules = names.length > MOST_NAMES
    ? "linkproof accept"
    : names.map((name) => `--allow constructor-order:${name}`).join(" ");
  return `${cure}, or accept it: ${rules}`;
}

/** `finding`, which says that a list is in another order, narrowed to one piece of shared state. */
export function describeConflict(
  analysis: Constructors,
  finding: Finding,
  state: SharedState,
): Finding {
  const { isCertain, foremost } = state.foremost;
  const [writer, other] = foremost.map((party) => new Side(analysis, party)) as [Side, Side];
  const files = filePairs.getOrInsertComputed(analysis, () => new FilePairs(analysis));
  const involved = new Set([writer.party.index, other.party.index].sort((a, b) => a - b));
  const pairs = sortedPairs(
    [...state.pairs].flatMap(([index, later]) =>
      indicesIn(later).map((partner) => {
        involved.add(index).add(partner);
        return files.of(index, partner);
      })
    ),
  );
  const first = analysis.all[[...involved][0]!]!.member;
  const starts = writer.party.index < other.party.index ? [writer, other] : [other, writer];
  const [before, after] = starts.map((side) => side.chain().start) as [string, string];
  const { kind, factors, section, subjects, ranges } = finding;
  const offset = (finding.offset ?? 0) + (first.range?.offset ?? 0) - (ranges?.before?.offset ?? 0);
  const type = first.relocationType;
  return {
    kind,
    factors,
    weight: isCertain ? WEIGHTS.certain : WEIGHTS.possible,
    summary: summaryOf(writer, other, state, pairs.length),
    section,
    offset,
    input: starts[0]!.input,
    ranges: { before: first.range, after: first.range },
    ...type ? { relocation: { offset, type, before, after } } : { before, after },
    inputs: [...new Set([...involved].map((index) => analysis.all[index]!.input))],
    subjects,
    shared: state.names,
    pairs,
    chains: [other.chain(), writer.chain()],
    fix: { text: fixFor(section!, state), verified: false },
  };
}

/** `finding`, which says that a list is in another order, as a note that this is harmless. */
export function describeNote({ fix: _, ...finding }: Finding): Finding {
  return { ...finding, weight: 0, summary: `${finding.summary}, and share no state` };
}
