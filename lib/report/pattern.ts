/** The patterns of `--allow`: wildcards, escapes, and the form `NAME@INPUT,INPUT`. */

/** One character of a pattern, with the backslash that escapes it. */
const CHARACTER = /\\[*?\\@,]|[^]/g;

/** Takes time bounded by the product of the lengths, whatever the pattern. */
function matchesCharacters(pattern: readonly string[], name: string): boolean {
  let at = 0;
  let star: { at: number; resume: number } | undefined;
  for (let i = 0; i < name.length;) {
    if (pattern[at] === "*") star = { at: ++at, resume: i };
    else if (pattern[at] === "?" || pattern[at]?.at(-1) === name[i]) [at, i] = [at + 1, i + 1];
    else if (star) [at, i] = [star.at, ++star.resume];
    else return false;
  }
  return pattern.slice(at).every((character) => character === "*");
}

/**
 * Whether `pattern` matches all of `name`. `*` is any text, `?` one character, and a backslash
 * escapes either. A name that has backslashes, as a Windows path does, also matches them unescaped.
 */
export function matchesPattern(pattern: string, name: string): boolean {
  if (!/[*?\\]/.test(pattern)) return pattern === name;
  return matchesCharacters(pattern.match(CHARACTER)!, name) ||
    name.includes("\\") && matchesCharacters(pattern.split(""), name);
}

/** A pattern that matches only `name`; with `inputs`, only between two of those. */
export function exactPattern(name: string, inputs?: readonly string[]): string {
  const escaped = name.replace(/[*?\\]/g, "\\$&");
  if (!inputs) return escaped;
  return `${escaped}@${inputs.map((input) => input.replace(/[*?\\@,]/g, "\\$&")).join(",")}`;
}

/** A pattern of the form `[NAME@]INPUT,INPUT...`, taken apart. */
export interface PairPattern {
  /** The pattern for what is shared; absent if the inputs may share anything. */
  name?: string;
  /** Whether two different entries of the list match the two inputs, in either order. */
  hasPair(pair: readonly [string, string]): boolean;
}

/** Reads `pattern` as `[NAME@]INPUT,INPUT...`; undefined if it lists fewer than two inputs. */
export function pairPattern(pattern: string): PairPattern | undefined {
  const characters: string[] = pattern.match(CHARACTER) ?? [];
  const at = characters.lastIndexOf("@");
  const entries = [""];
  for (const character of characters.slice(at + 1)) {
    if (character === ",") entries.push("");
    else entries[entries.length - 1] += character;
  }
  if (entries.length < 2) return undefined;

  const known = new Map<string, number[]>();
  const positions = (input: string): number[] => {
    if (!known.has(input)) {
      known.set(input, entries.flatMap((entry, i) => matchesPattern(entry, input) ? i : []));
    }
    return known.get(input)!;
  };
  return {
    name: at < 0 ? undefined : characters.slice(0, at).join(""),
    hasPair: ([a, b]) => positions(a).some((i) => positions(b).some((j) => i !== j)),
  };
}
