/** Judges and explains two links of the same inputs in different orders, by their canonical forms. */
import { equalBytes, FormatError } from "../../binary/bytes.ts";
import { type CanonicalForm, REGENERATED } from "../../canonical/mod.ts";
import type { Explanation, Finding, Unexplained } from "../finding.ts";
import { type Change, Changes, either, type Judged } from "./changes.ts";
import { describeContent, describeDoubts } from "./content.ts";
import { findFallThroughs } from "./fall_through.ts";
import { locateReordering } from "./opaque.ts";
import { findReorderedSequences } from "./sequence_order.ts";
import { findOtherSymbolTypes } from "./symbol_types.ts";
import { findUnloadedSections } from "./unloaded_sections.ts";
import { findWinningDefinitions } from "./winning_definition.ts";

export { describeUnexchanged, type UnseenConflict, unseenConflicts } from "./constructor_order.ts";
export { describeUntried } from "./conflict_wording.ts";
export { judgeCopies } from "./copies/mod.ts";
export { absorb, showsAgain } from "./same_fault.ts";

export interface Reordering extends Explanation {
  verdict: "layout-only" | Judged["verdict"];
}

const WORST_FIRST = ["order-dependent", "undetermined", "equivalent"] as const;

/** Explains what reordering did. `before` is the form of the link as given. */
export function explainReordering(before: CanonicalForm, after: CanonicalForm): Reordering {
  if (equalBytes(before.output, after.output)) {
    return {
      verdict: "layout-only",
      basis: "proved",
      findings: [],
      unexplained: [],
      movedSymbols: 0,
    };
  }
  let reason = [before, after].find((form) => form.isOpaque)?.unexplained[0]?.reason;
  try {
    if (reason === undefined) return compareForms(before, after);
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    reason = `an input is damaged (${error.message})`;
  }
  return { verdict: "undetermined", ...locateReordering(before, after, reason) };
}

function compareForms(before: CanonicalForm, after: CanonicalForm): Reordering {
  const changes = new Changes(before, after);
  const sequences = [...findFallThroughs(changes), ...findReorderedSequences(changes)];
  const forTools = [...findUnloadedSections(changes), ...findOtherSymbolTypes(changes)];
  const winners = findWinningDefinitions(changes);
  const unread = unreadBytes(before, after).filter(({ section }) =>
    section === undefined || !forTools.some(({ finding }) => finding.section === section)
  );
  // The target of a field that could not be read looks unused, which can make the linker's tables
  // seem to differ. Only a differing atom is then still proof.
  // Link-time optimization may inline otherwise in another order, and then needs other imports.
  const isRegenerated = changes.pending.values().some((change) =>
    either(change).doubt === REGENERATED
  );
  const isSure = (change: Change) => {
    const isAtom = either(change).kind === "atom";
    return !change.before?.doubt && !change.after?.doubt && (unread.length === 0 || isAtom) &&
      !(isRegenerated && (!isAtom || !change.before || !change.after));
  };
  const content = describeContent(changes.take(isSure));
  const doubts = describeDoubts(
    [...changes.pending.values()],
    isRegenerated ? REGENERATED : undefined,
  );

  const isKnown = ({ section, reason }: Unexplained) =>
    unread.some((each) => each.section === section && each.reason === reason);
  const proved = (finding: Finding): Judged => ({ finding, verdict: "order-dependent" });
  const judged = [...winners, ...sequences, ...forTools, ...content.map(proved)];
  const unexplained = [
    ...unread,
    ...judged.flatMap((each) => each.unexplained ?? []),
    ...doubts.unexplained.filter((each) => !isKnown(each)),
  ];
  const findings = [...judged.map(({ finding }) => finding), ...doubts.findings];
  const verdicts = new Set(judged.map(({ verdict }) => verdict));
  if (unexplained.length > 0) verdicts.add("undetermined");
  const verdict = WORST_FIRST.find((each) => verdicts.has(each)) ?? "layout-only";
  const movedSymbols = changes.countMovedSymbols();
  if (verdict === "layout-only") findings.push(layoutNote());
  findings.sort((a, b) => b.weight - a.weight);
  return { verdict, basis: "proved", findings, unexplained, movedSymbols };
}

function layoutNote(): Finding {
  const summary = "reordering the inputs moves code and data, and changes nothing else";
  return { kind: "layout", factors: [], weight: 0, summary, inputs: [] };
}

/** What either form could not read. Bytes that are never loaded only count if they differ. */
function unreadBytes(before: CanonicalForm, after: CanonicalForm): Unexplained[] {
  const found = new Map<string, Unexplained>();
  for (const [side, form] of [["before", before], ["after", after]] as const) {
    for (const { section, bytes, reason, range, unlessEqual } of form.unexplained) {
      const digestIn = ({ entries }: CanonicalForm) => entries.get(unlessEqual ?? "")?.digest;
      if (unlessEqual !== undefined && digestIn(before) === digestIn(after)) continue;
      const known = found.get(`${section}\0${reason}`);
      const ranges = { ...known?.ranges, [side]: range };
      found.set(`${section}\0${reason}`, {
        section,
        bytes: Math.max(bytes, known?.bytes ?? 0),
        reason,
        ranges,
      });
    }
  }
  return [...found.values()];
}
