/** Expands make's variables and functions into templates. What only make could know becomes `ANY`. */
import { basename, resolve } from "node:path/posix";
import type { Location } from "./model.ts";
import { ANY, type Candidate } from "./template.ts";

/** One assignment to a variable. `+=` adds a further one. */
export interface Assignment {
  text: string;
  isExpanded?: boolean;
  location?: Location;
}

type Locals = Readonly<Record<string, string>>;

/** Bounds on variables that refer to themselves, or that double at each level. */
const LIMITS = { depth: 40, references: 2_000_000, characters: 1_000_000 };

/** The words of `text`. */
export function wordsOf(text: string): string[] {
  return text.split(/\s+/).filter(Boolean);
}

/** What `%` stands for, if `word` matches `pattern`. */
function stemOf(pattern: string, word: string): string | undefined {
  const [start, end] = pattern.split("%", 2) as [string, string?];
  if (end === undefined) return word === pattern ? "" : undefined;
  const fits = word.length >= start.length + end.length && word.startsWith(start) &&
    word.endsWith(end);
  return fits ? word.slice(start.length, word.length - end.length) : undefined;
}

function eachWord(text: string, change: (word: string) => string): string {
  return wordsOf(text).map(change).filter(Boolean).join(" ");
}

function substitute(from: string, to: string, text: string): string {
  return eachWord(text, (word) => {
    const stem = stemOf(from.trim(), word);
    if (stem === undefined) return word.includes(ANY) ? ANY : word;
    return to.trim().replace("%", () => stem);
  });
}

function matchesAny(patterns: string, word: string): boolean {
  return wordsOf(patterns).some((pattern) => stemOf(pattern, word) !== undefined);
}

/** Functions of their expanded arguments. They apply only if all of those are known. */
const FUNCTIONS = new Map<string, (...values: string[]) => string>(Object.entries({
  subst: (from: string, to: string, text: string) => text.split(from).join(to),
  patsubst: substitute,
  strip: (text: string) => wordsOf(text).join(" "),
  findstring: (part: string, text: string) => text.includes(part) ? part : "",
  filter: (patterns: string, text: string) =>
    eachWord(text, (word) => matchesAny(patterns, word) ? word : ""),
  "filter-out": (patterns: string, text: string) =>
    eachWord(text, (word) => matchesAny(patterns, word) ? "" : word),
  sort: (text: string) => [...new Set(wordsOf(text))].sort().join(" "),
  firstword: (text: string) => wordsOf(text)[0] ?? "",
  lastword: (text: string) => wordsOf(text).at(-1) ?? "",
  dir: (text: string) => eachWord(text, (word) => word.replace(/[^/]*$/, "") || "./"),
  notdir: (text: string) => eachWord(text, (word) => basename(word)),
  basename: (text: string) => eachWord(text, (word) => word.replace(/\.[^./]*$/, "")),
  addprefix: (prefix: string, text: string) => eachWord(text, (word) => prefix.trim() + word),
  addsuffix: (suffix: string, text: string) => eachWord(text, (word) => word + suffix.trim()),
}));

/** The first index from `start` on, outside all brackets, whose character is one of `wanted`. */
export function indexOutside(text: string, wanted: string, start = 0): number {
  for (let [at, depth] = [start, 0]; at < text.length; at++) {
    const character = text[at]!;
    if (depth === 0 && wanted.includes(character)) return at;
    if (character === "(" || character === "{") depth++;
    else if (depth > 0 && (character === ")" || character === "}")) depth--;
  }
  return -1;
}

/** The arguments of a function, or at most `count` of them. */
export function splitArguments(text: string, count = Infinity): string[] {
  const parts: string[] = [];
  for (let at; parts.length + 1 < count && (at = indexOutside(text, ",")) >= 0;) {
    parts.push(text.slice(0, at));
    text = text.slice(at + 1);
  }
  return [...parts, text];
}

export class MakeExpander {
  readonly variables = new Map<string, Assignment[]>();
  /** The commands of `$(shell ...)` that expansions have passed. */
  readonly shellCommands: Candidate[] = [];
  /** Is given the text of each `$(eval ...)`. */
  onEval?: (text: string, location?: Location) => void;
  /** Whether a variable that has no assignment is known to be empty. */
  isComplete = true;
  #depth = 0;
  #references = 0;

  constructor(readonly directory: string) {}

  /** `text`, which is written at `location`, with its references replaced. */
  expand(text: string, location?: Location, locals: Locals = {}): string {
    if (!text.includes("$")) return text;
    if (this.#depth > LIMITS.depth || this.#references > LIMITS.references) return ANY;
    this.#depth++;
    let [result, at] = ["", 0];
    for (let start; (start = text.indexOf("$", at)) >= 0;) {
      result += text.slice(at, start);
      const next = text[start + 1] ?? "$";
      const closer = next === "(" ? ")" : next === "{" ? "}" : undefined;
      const end = closer ? indexOutside(text, closer, start + 2) : start + 1;
      at = end < 0 ? text.length : end + 1;
      const inner = closer ? text.slice(start + 2, at - 1) : next;
      this.#references++;
      result += next === "$" ? "$" : this.#reference(inner, location, locals);
    }
    this.#depth--;
    return result.length > LIMITS.characters ? ANY : result + text.slice(at);
  }

  valueOf(name: string, locals: Locals = {}): string {
    if (Object.hasOwn(locals, name)) return locals[name]!;
    if (name.includes(ANY) || /^[@<^+*?|%][DF]?$/.test(name)) return ANY;
    return this.variables.get(name)
      ?.map(({ text, isExpanded, location }) =>
        isExpanded ? text : this.expand(text, location, locals)
      ).join(" ") ?? (this.isComplete ? "" : ANY);
  }

  #reference(inner: string, location: Location | undefined, locals: Locals): string {
    const expand = (text = "", more?: Locals) =>
      this.expand(text, location, more ? { ...locals, ...more } : locals);
    const [, name, rest = ""] = /^([a-z-]+)\s+(.*)$/s.exec(inner) ?? [];
    switch (name) {
      case undefined: {
        const [, variable, from, to] = /^([^:]*)(?::([^=]*)=(.*))?$/s.exec(expand(inner)) ?? [];
        const value = variable === undefined ? ANY : this.valueOf(variable, locals);
        if (from === undefined) return value;
        const stem = from.includes("%") ? "" : "%";
        return substitute(stem + from, stem + to, value);
      }
      case "shell":
        if (location) this.shellCommands.push({ ...location, template: expand(rest) });
        return ANY;
      case "eval":
        this.onEval?.(expand(rest), location);
        return "";
      case "info":
      case "warning":
        expand(rest);
        return "";
      case "call": {
        const values = splitArguments(rest).map((text) => expand(text));
        return this.valueOf(values[0]!.trim(), {
          ...locals,
          ...Object.fromEntries(values.entries()),
        });
      }
      case "foreach": {
        const [variable, list, body] = splitArguments(rest, 3);
        return eachWord(expand(list), (word) => expand(body, { [variable!.trim()]: word }));
      }
      case "if": {
        const [condition, then, otherwise] = splitArguments(rest, 3);
        const value = expand(condition).trim();
        if (value === "" || /[^\s\0]/.test(value)) return expand(value ? then : otherwise);
        expand(`${then} ${otherwise}`);
        return ANY;
      }
    }
    const apply = name === "abspath"
      ? (text: string) => eachWord(text, (word) => resolve(this.directory, word))
      : FUNCTIONS.get(name);
    const values = splitArguments(rest, apply?.length).map((text) => expand(text));
    const isKnown = values.length === apply?.length && !values.join().includes(ANY);
    return isKnown ? apply(...values) : ANY;
  }
}
