/** Adds rules to the text of a config, and leaves every other character as it is. */
import type { AllowRule } from "../../report/accept.ts";
import { type Container, JsonDocument } from "./jsonc.ts";

/** Rules by the index of their target; those under `undefined` go to the top level. */
export type PlacedRules = Map<number | undefined, AllowRule[]>;

interface Insertion {
  offset: number;
  text: string;
}

function ruleJson({ kind, pattern, reason }: AllowRule): string {
  const members = Object.entries({ kind, pattern, reason })
    .flatMap(([key, value]) => value === undefined ? [] : `"${key}": ${JSON.stringify(value)}`);
  return `{ ${members.join(", ")} }`;
}

/** The indentation of the line of `text` that holds `offset`. */
function indentAt(text: string, offset: number): string {
  let start = offset;
  while (start > 0 && !"\r\n".includes(text[start - 1]!)) start--;
  return /^[ \t]*/.exec(text.slice(start, offset))![0];
}

/**
 * What appends `lines` to the members of `container`, after any comment. They are indented like its
 * last member, or by `step` more than its bracket, and end with a comma if that member does.
 */
function append(text: string, container: Container, lines: string[], step: string): Insertion[] {
  const { open, close, last } = container;
  const outer = indentAt(text, open);
  const isOnOwnLine = last && /[\r\n]/.test(text.slice(open, last.start));
  const indent = isOnOwnLine ? indentAt(text, last.start) : outer + step;
  const added = lines.map((line) => `\n${indent}${line}`).join("") + (last?.hasComma ? "," : "");
  const end = text.slice(0, close).trimEnd().length;
  const lineEnd = text.slice(end, close).search(/[\r\n]/);
  const comma = last && !last.hasComma ? "," : "";
  return [
    { offset: last?.end ?? end, text: comma },
    lineEnd < 0
      ? { offset: end, text: `${added}\n${outer}` }
      : { offset: end + lineEnd, text: added },
  ];
}

/** The config `text` with `placed` at the end of its `allow` lists, which are made if need be. */
export function withRules(text: string, name: string, placed: PlacedRules): string {
  const document = new JsonDocument(text, name);
  const lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? "\n";
  const step = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
  const insertions = [...placed].flatMap(([index, rules]) => {
    const owner = index === undefined ? [] : ["targets", index];
    const lines = rules.map((rule, at) => ruleJson(rule) + (at < rules.length - 1 ? "," : ""));
    const list = document.containerAt([...owner, "allow"]);
    if (list) return append(text, list, lines, step);
    const member = ['"allow": [', ...lines.map((line) => step + line), "]"];
    return append(text, document.containerAt(owner)!, member, step);
  }).sort((a, b) => a.offset - b.offset);
  const pieces = insertions.map((insertion, at) =>
    text.slice(insertions[at - 1]?.offset ?? 0, insertion.offset) +
    insertion.text.replaceAll("\n", lineEnd)
  );
  return pieces.join("") + text.slice(insertions.at(-1)?.offset ?? 0);
}
