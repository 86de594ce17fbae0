/** The input section descriptions of a linker script, such as `KEEP(*uart.o(.rodata.cmd_*))`. */

export interface InputPattern {
  /** Absent if the description takes every file. */
  file?: RegExp;
  sections: RegExp[];
}

export interface ScriptPatterns {
  /** In the script's order: the first that matches a section places it. */
  patterns: InputPattern[];
  /** The files that it names with `INCLUDE`. */
  included: string[];
}

const TOKEN = /\/\*[^]*?(?:\*\/|$)|"[^"]*"|[()]|[^\s(){};,"=]+/g;
const KEYWORD = /^[A-Z][A-Z_\d]*$/;
const WRAPPER = /^(KEEP|SORT\w*|REVERSE)$/;
const EVERY_FILE = /^\*(\.o(bj)?|:\*?)?$/;
/** Real patterns have a few wildcards. Many more would make matching take exponential time. */
const MOST_WILDCARDS = 6;

function globToRegExp(glob: string): RegExp {
  const parts = glob.split(/\*+/).slice(0, MOST_WILDCARDS + 1).map((part) =>
    part.replace(/\[[^\]]*\]|[^\w]/g, (each) => each === "?" || each.length > 1 ? "." : `\\${each}`)
  );
  return new RegExp(`^${parts.join(".*")}$`, "s");
}

/** The words between the parenthesis at `open` and its partner, and the index after that. */
function wordsInside(tokens: readonly string[], open: number): [words: string[], next: number] {
  const words: string[] = [];
  let [depth, excludedAt, at] = [0, Infinity, open];
  do {
    const token = tokens[at++]!;
    if (token === "(") depth++;
    else if (token === ")") excludedAt = --depth <= excludedAt ? Infinity : excludedAt;
    else if (token === "EXCLUDE_FILE") excludedAt = depth;
    else if (depth <= excludedAt && !WRAPPER.test(token)) words.push(token);
  } while (depth > 0 && at < tokens.length);
  return [words, at];
}

/** Reads the descriptions of any script, and never fails. A character class matches any character. */
export function readScriptPatterns(text: string): ScriptPatterns {
  const tokens = (text.match(TOKEN) ?? []).filter((token) => !token.startsWith("/*"))
    .map((token) => token.replaceAll('"', ""));
  const found: ScriptPatterns = { patterns: [], included: [] };
  for (let at = 0; at < tokens.length;) {
    let file = tokens[at++]!;
    if (file === "INCLUDE" && tokens[at]) found.included.push(tokens[at]!);
    if (tokens[at] !== "(" || file === "KEEP") continue;
    // In `SORT(*)(.x)`, the sorted thing is the file.
    if (WRAPPER.test(file)) [[file = "*"], at] = wordsInside(tokens, at);
    if (tokens[at] !== "(") continue;
    const [sections, next] = wordsInside(tokens, at);
    at = next;
    if (KEYWORD.test(file)) continue;
    found.patterns.push({
      file: EVERY_FILE.test(file) ? undefined : globToRegExp(file.replace(/:$/, ":*")),
      sections: sections.map(globToRegExp),
    });
  }
  return found;
}
