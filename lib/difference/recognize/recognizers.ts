/** What the recognizers of text have in common. */
import type { RunHints } from "../hints.ts";
import type { DifferenceKind } from "../kinds.ts";

/** Knows one sort of value that a build can leave in a string. */
export interface Recognizer {
  kind: DifferenceKind;
  /** What the value is, as in `a date or time`. */
  what: string;
  /** A global pattern for such values in the text of a run; undefined if there can be none. */
  pattern(run: RunHints): RegExp | undefined;
}

/** A global pattern that matches any of `sources`; undefined if there are none. */
export function anyOf(sources: readonly string[], before = "", after = ""): RegExp | undefined {
  return sources.length > 0
    ? new RegExp(`${before}(?:${sources.join("|")})${after}`, "g")
    : undefined;
}

/** Patterns for exactly these texts, longest first. */
export function literals(texts: readonly (string | undefined)[] = []): string[] {
  return texts.filter((text): text is string => Boolean(text))
    .sort((a, b) => b.length - a.length)
    .map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
}
