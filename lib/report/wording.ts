/** The phrases that all renderers share. They return plain text, which each renderer escapes. */
import type { Verdict } from "../experiment/result.ts";
import type { Chain, Finding, Fix, Site } from "../explain/finding.ts";
import type { ReportTarget } from "./report.ts";

/** Controls, line separators, marks that reorder text, lone surrogates and non-characters. */
const UNSAFE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\ufffe\uffff]/gu;

/** `text` on one line, with each character that could act on a terminal written as an escape. */
export function visible(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length <= 2 ? `\\x${code.padStart(2, "0")}` : `\\u${code.padStart(4, "0")}`;
  });
}

/** As in `12,345`. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** As in `1 link` and `1,200 bytes`. */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** As in `a, b and c`, or `a, b and 7 more` past `most` items. */
export function listed(items: readonly string[], most: number = Infinity): string {
  const shown = items.length > most
    ? [...items.slice(0, most - 1), `${items.length - most + 1} more`]
    : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
}

/** `items` in at most `most` entries, of which the middle one counts those that are left out. */
export function withoutMiddle(items: readonly string[], most: number): string[] {
  const surplus = items.length - most + 1;
  if (surplus <= 1) return [...items];
  return items.toSpliced(Math.floor(most / 2), surplus, `(${surplus} more)`);
}

/** As in `.text  main+0x5  R_X86_64_PLT32  (main.o, main.c:12)`; empty if nothing is known. */
export function placeOf(site: Site): string {
  const offset = site.offset ?? site.relocation?.offset;
  const plus = offset && offset > 0 ? `+0x${offset.toString(16)}` : "";
  const isOwnLine = !site.member && site.source?.endsWith(`:${site.line}`);
  const origin = [site.input, !isOwnLine && site.source].filter(Boolean).join(", ");
  const range = site.ranges?.before ?? site.ranges?.after;
  const named = [site.section, site.symbol].filter(Boolean).join("  ");
  const start = site.path || !range ? site.offset : range.offset;
  const inFile = start !== undefined && !site.field && (range || site.path)
    ? `${site.path ? "" : "file "}offset 0x${start.toString(16)}`
    : "";
  return [
    site.path ?? site.member,
    named ? named + plus : site.line ? `line ${site.line}` : inFile,
    site.field,
    site.relocation?.type,
    origin && `(${origin})`,
  ].filter(Boolean).join("  ");
}

/** The inputs of `finding`, but for those that are only the members of a package that it names. */
export function inputsOf(finding: Finding): string[] {
  const members = new Set(
    [finding, ...finding.sites ?? []].map((site) => site.path && site.member),
  );
  return finding.inputs.filter((input) => !members.has(input));
}

/** Whether only the order of inputs or libraries brings `finding` about. */
export function isFromOrder({ factors }: Pick<Finding, "factors">): boolean {
  return factors.length > 0 && factors.every((factor) => /^(library-)?order$/.test(factor));
}

/** Whether `finding` is no fault: reordering moved things, or changed them to no known effect. */
export function isNote(finding: Finding): boolean {
  return (finding.kind === "layout" || finding.weight === 0) &&
    (isFromOrder(finding) || finding.factors.length === 0);
}

/** Whether `finding` is a note of the verdict `equivalent`, which rests on an assumption. */
export function isAssumed(finding: Finding): boolean {
  return isNote(finding) && finding.kind !== "layout";
}

/** Whether `verdict` says that reordering changes bytes, and yet passes without `--strict`. */
export function isHarmless(verdict: Verdict): boolean {
  return verdict === "layout-only" || verdict === "equivalent";
}

const ASSUMPTIONS = new Map([
  [
    "constructor-order",
    "Assumed: constructors affect each other only through the variables and imports that their " +
    "code refers to.",
  ],
  [
    "winning-definition",
    "Assumed: copies of an inline function mean the same, as the language requires, unless " +
    "their code shows otherwise.",
  ],
]);

/** A sentence for each assumption that the notes of `target` rest on. */
export function assumptions({ findings }: ReportTarget): string[] {
  const kinds = new Set(findings.filter(isAssumed).map(({ kind }) => kind));
  return [...kinds].flatMap((kind) => ASSUMPTIONS.get(kind) ?? []);
}

/** A sentence for each reason that inputs were kept in place for, naming at most `most` of them. */
export function heldLines({ held = [] }: ReportTarget, most: number): string[] {
  return [...Map.groupBy(held, ({ reason }) => reason)].map(([reason, group]) =>
    `Held ${listed(group.map(({ input }) => input), most)} in place: ${reason}`
  );
}

/** As in `a.o and b.o; a.o and c.o`, with at most `most` pairs. */
export function pairsText(pairs: readonly [string, string][], most: number): string {
  const shown = pairs.slice(0, most).map((pair) => pair.join(" and "));
  const rest = pairs.length - shown.length;
  return [...shown, ...rest > 0 ? [counted(rest, "more pair")] : []].join("; ");
}

/** As in `init -> port_after (b.o) -> base_port (a.o)`. A longer chain than `most` loses its middle. */
export function chainText({ start, steps }: Chain, most: number): string {
  const names = steps.map((step, at) => {
    const input = step.input === steps[at - 1]?.input ? undefined : step.input;
    const origin = [input, step.source].filter(Boolean).join(", ");
    const name = step.symbol ?? placeOf({ section: step.section, offset: step.offset });
    return origin ? `${name} (${origin})` : name;
  });
  return [start, ...withoutMiddle(names, most)].join(" -> ");
}

/** What to call the two outputs between which `finding` was seen. */
export function sideNames(
  finding: Pick<Finding, "factors">,
  target: ReportTarget,
): [string, string] {
  if (target.scope === "files") return ["first", "second"];
  if (isFromOrder(finding)) return ["as given", "reordered"];
  const published = target.expected && finding.factors.length === 0;
  return published ? ["here", "published"] : ["baseline", "varied"];
}

/** A fix, and whether it was tried. */
export function fixText(fix: Fix, gap = " "): string {
  return `${fix.text}${gap}(${fix.verified ? "verified" : "untried"})`;
}

/** Whether `target` could not be run, or was stopped before anything was found against it. */
export function hasNoVerdict({ trouble, incomplete, verdict, findings }: ReportTarget): boolean {
  return !!trouble || !!incomplete && verdict === "undetermined" && findings.every(isNote);
}

/** The verdict as one word. Two given files are `identical` or `different`. */
export function verdictWord(target: ReportTarget): string {
  const { scope, verdict, trouble } = target;
  if (hasNoVerdict(target)) return trouble ? "trouble" : "incomplete";
  if (scope !== "files") return verdict;
  return verdict === "reproducible" ? "identical" : "different";
}

const SENTENCES: Record<Verdict, string> = {
  "reproducible": "Every run gave the same bytes.",
  "layout-only": "Reordering the inputs only moves things: the canonical digests are equal.",
  "equivalent":
    "Reordering the inputs changes more than addresses, with no sign that the program does anything else.",
  "undetermined": "Reordering the inputs changes bytes that the canonical form cannot vouch for.",
  "order-dependent": "Reordering the inputs changes what the program is.",
  "unreproducible": "The bytes change even with the inputs in the same order.",
};

/** The verdict as a plain sentence. */
export function verdictSentence(target: ReportTarget): string {
  if (target.trouble) return target.trouble.replaceAll("\n", "; ");
  if (hasNoVerdict(target)) return "The run was stopped before there was a verdict.";
  if (target.scope !== "files") return SENTENCES[target.verdict];
  return target.verdict === "reproducible" ? "The bytes are the same." : "The bytes differ.";
}

/** A sentence that says that the run of `target` was stopped; none if it was not. */
export function incompleteLines({ incomplete }: ReportTarget): string[] {
  return incomplete ? [`Incomplete: ${incomplete}. This is only what was found until then.`] : [];
}

/** A sentence that names the outputs that were taken because a build had no artifacts named. */
export function finalOutputLines(targets: readonly ReportTarget[], most: number): string[] {
  const names = targets.flatMap(({ finalOutput, output, name }) =>
    finalOutput ? output ?? name : []
  );
  // A stopped build reports only the outputs that differ.
  const isPartial = targets.some(({ finalOutput, incomplete }) => finalOutput && incomplete);
  if (names.length === 0 || isPartial) return [];
  return [`Final outputs of the build: ${listed(names, most)}. --artifact names others.`];
}

/** As in `5 builds, 12 replays`. */
export function buildCounts({ builds, replays }: { builds: number; replays?: number }): string {
  return counted(builds, "build") + (replays ? `, ${counted(replays, "replay")}` : "");
}

/** As in `8 links, 0.9 s` or `5 builds, 12 replays, 41 s`. */
export function effort(target: ReportTarget): string {
  const { milliseconds, builds, replays } = target;
  const seconds = `${(milliseconds / 1000).toFixed(milliseconds < 9950 ? 1 : 0)} s`;
  if (target.scope === "files") return seconds;
  if (builds !== undefined) return `${buildCounts({ builds, replays })}, ${seconds}`;
  return `${counted(target.runs.length, target.scope === "link" ? "link" : "run")}, ${seconds}`;
}

/** Sentences that say what was checked for `target`, and what that check cannot show. */
export function coverage(target: ReportTarget): string[] {
  if (target.scope === "files") {
    if (target.verdict === "reproducible") return [];
    if (target.findings.every(({ line }) => line)) return ["The text was compared line by line."];
    return target.basis === "inferred"
      ? ["This is inferred by matching sections and symbols, without the inputs or a link map."]
      : ["The differences are only located; nothing more could be inferred."];
  }
  if (target.incomplete) return [];
  const varied = `Varied: ${target.varied.join(", ") || "nothing"}.`;
  return target.scope === "build" ? [varied, "The whole build was checked, on this machine."] : [
    varied,
    "Only the link was checked: what is already baked into the objects takes --build to see.",
  ];
}
