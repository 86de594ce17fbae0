/** Keeps the values of the caller's variables out of findings, if an output holds them. */
import type { Finding, Step } from "../explain/finding.ts";
import { isSystemPath, isWithin } from "../host/mod.ts";
import { quoteWord } from "../toolchain/mod.ts";
import { isHeldVariable, isOwnVariable, UNRELATED } from "./factors/env.ts";

/**
 * The shortest part of a value that is masked: in a finding's `before` and `after`, and in its
 * other texts. Shorter parts would match by accident.
 */
const SHORTEST = { value: 4, words: 8 };

const HEX_BYTES = /^[\da-f]{2}( [\da-f]{2})+/;

/** The link in the scratch folder through which a held variable's folder was reached. */
const ALIAS = /\/[^\s"'=:]*?\/held\d+\/([A-Z_]+)/g;

type Variable = readonly [name: string, value: string];

/** `value` with every string in it rewritten by `rewrite`, which is also told the string's key. */
export function mapStrings<T>(value: T, rewrite: (text: string, key: string) => string): T {
  const copy = (part: unknown, key: string): unknown => {
    if (typeof part === "string") return rewrite(part, key);
    if (Array.isArray(part)) return part.map((item, index) => copy(item, String(index)));
    if (typeof part !== "object" || part === null) return part;
    const defined = Object.entries(part).filter(([, item]) => item !== undefined);
    return Object.fromEntries(defined.map(([name, item]) => [name, copy(item, name)]));
  };
  return copy(value, "") as T;
}

/** A value of several words as a shell splits it, and as a command line then quotes the words. */
function spellingsOf(value: string): string[] {
  const words = value.split(/\s+/).filter((word) => word !== "");
  return words.length > 1 ? [words.map(quoteWord).join(" ")] : [];
}

/** `text` with `$NAME` for each stretch of the value that is at least `shortest` long. */
function mask(text: string, [name, value]: Variable, shortest: number): string {
  let masked = "";
  for (let at = 0; at < text.length;) {
    let end = at;
    while (end < text.length && value.includes(text.slice(at, end + 1))) end++;
    const found = end - at >= shortest;
    masked += found ? `$${name}` : text[at];
    at = found ? end : at + 1;
  }
  return masked;
}

/**
 * `findings` without the values in `environment`. An output may hold only a part of a variable that
 * is to blame, or hold it in another notation, and another finding may show the same bytes.
 * `directory` is the working directory, whose path may be shown.
 */
export function withoutValues(
  findings: Finding[],
  environment: Record<string, string>,
  directory = "/",
): Finding[] {
  const variables = Object.entries(environment);
  const about = (name: string) => findings.filter(({ factors }) => factors.includes(`env:${name}`));
  const blamedVariables = variables.filter(([name]) => about(name).length > 0);
  const takesAll = findings.some(({ factors }) => factors.includes(UNRELATED));
  // A variable that is not to blame may still be in the bytes around a difference. Values that are
  // paths stay, or findings about paths could not be read.
  const others = variables.filter(([name, value]) =>
    isOwnVariable(name) && value.length >= SHORTEST.words && !value.startsWith("/")
  );

  // A makefile or script can put any variable in the command of a step.
  const inCommands = variables.filter(([name, value]) =>
    isOwnVariable(name) && !isSystemPath(value) && !isWithin(directory, value) &&
    value.length >= SHORTEST.value && !/^(true|false)$/i.test(value)
  ).sort(([, a], [, b]) => b.length - a.length);

  const heldPaths = variables.filter(([name, value]) =>
    isHeldVariable(name) && value.includes("/") && value.length >= SHORTEST.words &&
    (value.includes(":") || !isSystemPath(value)) && !isWithin(directory, value)
  ).sort(([, a], [, b]) => b.length - a.length);

  function hideHeld(text: string): string {
    return heldPaths.reduce(
      (left, [name, value]) => left.replaceAll(value.replace(/\/+$/, ""), () => `$${name}`),
      text.replace(ALIAS, "/elsewhere/$1"),
    );
  }

  function hideInCommand(command: string): string {
    const hidden = inCommands.reduce((left, [name, value]) => {
      // A short value is also a part of other words.
      const [start, end] = value.length < SHORTEST.words
        ? ["(?<![\\w./$-])", "(?![\\w./-])"]
        : ["", ""];
      const spellings = [value, value.replaceAll("'", `'\\''`), ...spellingsOf(value)];
      const pattern = `${start}(?:${spellings.map(RegExp.escape).join("|")})${end}`;
      return left.replace(new RegExp(pattern, "g"), () => `$${name}`);
    }, command);
    // A makefile may pass on only a part of a value.
    return blamedVariables.filter(([, value]) => !value.startsWith("/"))
      .reduce((left, variable) => mask(left, variable, SHORTEST.words), hidden);
  }

  function hide(finding: Finding, text: string, key: string): string {
    const isValue = key === "before" || key === "after";
    if (isValue && takesAll) return "withheld, as it may hold any variable";
    text = text.replace(ALIAS, "/elsewhere/$1");
    for (const variable of blamedVariables) {
      const [name, value] = variable;
      // The parts of a held value, such as `/usr/bin`, are in many paths that must stay readable.
      const whole = value.replace(/(?<=.)\/+$/, "");
      const isWhole = text.includes(whole) || text.includes(`/elsewhere/${name}`);
      if (isHeldVariable(name) && (isWhole || !isValue)) {
        text = text.replaceAll(whole, () => `$${name}`);
        continue;
      }
      const blamed = about(name);
      const shortest = isValue ? SHORTEST.value : Math.min(value.length, SHORTEST.words);
      const masked = mask(text, variable, Math.max(shortest, SHORTEST.value));
      const encoded = blamed.includes(finding)
        ? key === "before" && masked === text
        : isValue && HEX_BYTES.test(text) && blamed.some((f) => f.section === finding.section);
      text = encoded ? `withheld, as it may hold $${name}` : masked;
    }
    if (!isValue) return text;
    // A line of text holds only a part of a value that has several lines, or that it was cut in.
    return others.reduce((left, variable) => {
      const [name, value] = variable;
      return finding.line && (value.includes("\n") || left.includes("…"))
        ? mask(left, variable, SHORTEST.words)
        : left.replaceAll(value, () => `$${name}`);
    }, text);
  }

  // A line diff shows more than the differing value, and a variable may be there in any notation.
  const keepsDiffs = blamedVariables.length === 0 && !takesAll;
  return findings.map((finding) => {
    const { kind, factors, fix, replay, kept, step, ...rest } = finding;
    if (!keepsDiffs) {
      rest.diff = undefined;
      rest.sites = rest.sites?.map((site) => ({ ...site, diff: undefined }));
    }
    const shown = mapStrings(rest, (text, key) => hide(finding, text, key));
    if (!step) return { kind, factors, ...shown, fix, replay, kept };
    const hideIn = (text: string, key: string) =>
      key === "command" || key === "text" ? hideInCommand(hideHeld(text)) : hideHeld(text);
    return { kind, factors, ...shown, ...mapStrings({ step, fix }, hideIn), replay, kept };
  });
}

/** `step` without the values in `environment`, for findings that are finished otherwise. */
export function withoutValuesInStep(
  step: Step,
  environment: Record<string, string>,
  directory: string,
): Step {
  const holder: Finding = { kind: "", factors: [], summary: "", inputs: [], weight: 0, step };
  return withoutValues([holder], environment, directory)[0]!.step!;
}
