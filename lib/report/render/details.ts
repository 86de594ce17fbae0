/** What there is to say about a finding or a target, as labelled rows of plain text. */
import type { DiffRow, Finding, Site, Step, Unexplained } from "../../explain/finding.ts";
import type { ReportTarget } from "../report.ts";
import { commandText, filesBetween, stepText } from "../step_wording.ts";
import {
  chainText,
  counted,
  fixText,
  inputsOf,
  isFromOrder,
  listed,
  pairsText,
  placeOf,
  sideNames,
  withoutMiddle,
} from "../wording.ts";

/** One labelled row. A `command` is a shell line. Neither it nor a line of a diff may be wrapped. */
export interface Row {
  label: string;
  text: string;
  role: "place" | "value" | "prose" | "fix" | "command" | "context" | "removed" | "added";
}

/** How many further places of one finding to show; `Infinity` also adds the replay commands. */
export type Depth = number;

const LONGEST_STEP = 150;
/** A further place with more changed rows than this shows them only at full depth. */
const SHORT_DIFF = 2;

/** Whether `finding` is about the commands of a whole build, and not about the order of a link. */
export function isOfBuild(finding: Finding, target: ReportTarget): boolean {
  return !!finding.step || target.scope === "build" && !isFromOrder(finding);
}

function valueRows(site: Site, [before, after]: [string, string]): Row[] {
  const values = site.relocation
    ? [`-> ${site.relocation.before}`, `-> ${site.relocation.after}`]
    : [site.before, site.after];
  if (values.every((value) => value === undefined)) return [];
  return [before, after].map((label, side) => {
    const value = values[side];
    return { label, text: value === "" ? "(empty)" : value ?? "(none)", role: "value" };
  });
}

/** A line diff in unified form. Each side's name stands before the first of its own lines. */
function diffRows(diff: readonly DiffRow[], names: [string, string]): Row[] {
  const width = String(Math.max(...diff.map((row) => row.afterLine ?? row.beforeLine ?? 0))).length;
  const labels = [...names];
  const line = (number: number | undefined, sign: string, text: string) =>
    `${String(number ?? "").padStart(width)} ${sign} ${text.replaceAll("\t", "  ")}`;
  const rows: Row[] = [];
  const added: Row[] = [];
  for (const { beforeLine, before, afterLine, after, same, omitted } of diff) {
    if (same || omitted) {
      const text = omitted ? `(${counted(omitted, "more line")})` : before ?? "";
      rows.push(...added.splice(0), {
        label: "",
        text: line(beforeLine, " ", text),
        role: "context",
      });
      continue;
    }
    if (before !== undefined) {
      rows.push({ label: labels[0]!, text: line(beforeLine, "-", before), role: "removed" });
      labels[0] = "";
    }
    if (after !== undefined) {
      added.push({ label: labels[1]!, text: line(afterLine, "+", after), role: "added" });
      labels[1] = "";
    }
  }
  return [...rows, ...added];
}

function furtherPlaces({ sites = [], places = sites.length + 1 }: Finding, depth: Depth): Row[] {
  const shown = places === depth + 2 ? sites : sites.slice(0, depth);
  const rows = shown.flatMap((site): Row[] => {
    if (site.diff) {
      const diff = depth === Infinity ? site.diff : site.diff.filter(({ same }) => !same);
      const lines = depth === Infinity || diff.length <= SHORT_DIFF ? diffRows(diff, ["", ""]) : [];
      return [{ label: "also", text: placeOf(site), role: "place" }, ...lines];
    }
    const { before, after } = site.relocation ?? site;
    const change = depth === Infinity && (before || after)
      ? `: ${before ?? "(none)"} -> ${after ?? "(none)"}`
      : "";
    return [{ label: "also", text: placeOf(site) + change, role: "place" }];
  });
  const rest = places - 1 - shown.length;
  if (rest > 0) rows.push({ label: "also", text: counted(rest, "more place"), role: "prose" });
  return rows;
}

/** The step with one of its callers, or at full depth with its directory and all of them. */
function stepRows(step: Step, depth: Depth): Row[] {
  if (depth !== Infinity) {
    return [{ label: "step", text: stepText(step, LONGEST_STEP), role: "prose" }];
  }
  return [
    { label: "step", text: commandText(step), role: "command" },
    { label: "in", text: step.directory || ".", role: "place" },
    ...step.callers.map((caller): Row => ({
      label: "run by",
      text: commandText(caller),
      role: "command",
    })),
  ];
}

/** The rows under a finding's summary: where, why, then the fix. */
export function findingRows(finding: Finding, target: ReportTarget, depth: Depth): Row[] {
  const inputs = inputsOf(finding);
  const { factors, swap, race, consequences = [], fix, kept, replay, accepted } = finding;
  const { shared = [], pairs = [], chains = [], evidence, step } = finding;
  const ofBuild = isOfBuild(finding, target);
  const names = sideNames(finding, target);
  const values = finding.diff ? diffRows(finding.diff, names) : valueRows(finding, names);
  const most = Math.max(depth, 8);
  const rows: Row[] = [];
  const add = (label: string, text: string | undefined | false, role: Row["role"] = "prose") => {
    if (text) rows.push({ label, text, role });
  };

  add("new", listed(finding.unaccepted ?? [], most));
  if (ofBuild && values[1]?.role === "value" && factors.length > 0) {
    values[1].text += `   (${listed(factors)})`;
  } else add("factor", factors.join() !== "order" && listed(factors));
  add("where", placeOf(finding), "place");
  rows.push(...values);
  // Chains say more than further entries of the constructor table do.
  if (chains.length === 0 || depth === Infinity) {
    rows.push(...furtherPlaces(finding, depth));
  }
  if (step) rows.push(...stepRows(step, depth));
  add("through", step && withoutMiddle(filesBetween(step, target), most).join(", "), "place");
  add("shared", listed(shared, most));
  for (const chain of chains) add("chain", chainText(chain, most), "place");
  add("pairs", pairs.length > 1 && pairsText(pairs, Math.max(depth, 4)));
  add("because", evidence && !finding.summary.includes(evidence) && evidence);
  const told = [finding.summary, ...swap ?? [], ...rows.map((row) => row.text)].join(" ");
  add("inputs", inputs.some((input) => !told.includes(input)) && listed(inputs, most));
  const run = target.scope === "link" ? "link" : "run";
  add(
    "seen",
    race && `${counted(race.distinct, "distinct output")} in ${counted(race.links, run)}`,
  );
  add(
    "smallest change:",
    !!swap?.length && `${swap.length > 2 ? "reorder" : "swap"} ${listed(swap, most)}`,
  );
  add("follows", listed(consequences, most));
  add("fix", fix && fixText(fix, ofBuild ? "  " : " "), "fix");
  add("", fix?.command, "command");
  add("kept", kept?.before, "command");
  add("", kept?.after, "command");
  add("replay", depth === Infinity && replay?.before, "command");
  add("", depth === Infinity && replay?.after, "command");
  add("allowed", accepted && [accepted.rule, accepted.reason].filter(Boolean).join(": "));
  return rows;
}

/** As in `3 other symbols only moved. 0 bytes unexplained.`; empty if nothing differed. */
export function accounting(target: ReportTarget): string {
  if (target.verdict === "reproducible" || target.trouble || target.incomplete) return "";
  const other = target.findings.some((finding) => finding.kind !== "layout") ? "other " : "";
  const moved = `${counted(target.movedSymbols, `${other}symbol`)} only moved. `;
  const unexplained = `${counted(target.unexplainedBytes, "byte")} unexplained.`;
  return (target.movedSymbols > 0 ? moved : "") + unexplained;
}

/** The largest unexplained parts, at most `most` lines. */
export function unexplainedLines(unexplained: readonly Unexplained[], most: number): string[] {
  const parts = unexplained.toSorted((a, b) => b.bytes - a.bytes);
  const shown = parts.length > most ? parts.slice(0, most - 1) : parts;
  const lines = shown.map(({ bytes, section, reason }) =>
    `${counted(bytes, "byte")}${section ? ` in ${section}` : ""}: ${reason}`
  );
  if (shown.length < parts.length) lines.push(counted(parts.length - shown.length, "more part"));
  return lines;
}

/** A sentence for each reason that factors were skipped for. */
export function skippedLines(target: ReportTarget): string[] {
  return [...Map.groupBy(target.skipped, (skipped) => skipped.reason)].map(([reason, group]) =>
    `Skipped ${listed(group.map((skipped) => skipped.factor))}: ${reason}`
  );
}
