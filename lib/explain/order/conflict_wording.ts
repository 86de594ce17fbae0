/** Turns symbols whose definition follows the order into findings. */
import type { Definition, LosingDefinition } from "../../canonical/mod.ts";
import type { Finding, Site } from "../finding.ts";
import { type Judged, MOST_SITES } from "./changes.ts";
import type { CopyJudgement } from "./copies/mod.ts";

/** A symbol whose definition differs. A side is absent where a library provides it, or nothing. */
export interface Conflict {
  symbol: string;
  before?: Definition;
  after?: Definition;
  /** The fields that point to it, and then the difference in its own body. */
  sites: Site[];
  /** What the inputs show of the two definitions. */
  judgement?: CopyJudgement;
}

/** The weight of a finding about definitions that can be neither cleared nor shown to differ. */
const DOUBT_WEIGHT = 40;

const ASSUMED = "nothing shows that they mean different things, so they are assumed to be equal";

/** Whether both definitions are COMDAT copies. */
export function areCopies({ before, after }: Conflict): boolean {
  return before?.kind === "comdat" && after?.kind === "comdat";
}

interface Wording {
  weight: number;
  summary: string;
  /** A note has none. */
  fix?: string;
}

function wordingFor(conflict: Conflict, others: number): Wording {
  const { symbol, before, after, judgement: { declarations, evidence, doubt } = {} } = conflict;
  const who = others === 0 ? `${symbol} has` : `${symbol} and ${others} more have`;
  const wins = "and the first on the line wins";
  if (declarations && areCopies(conflict)) {
    return {
      weight: 100,
      summary: `${symbol} violates the one-definition rule: it is defined at ${
        declarations.join(" and at ")
      }, ${wins}`,
      fix: "rename one of them, or move it into an unnamed namespace",
    };
  }
  if (!before || !after) {
    return {
      weight: 92,
      summary: `${who} a definition in ${(before ?? after)!.input} that only one order links in`,
      fix: "provide it from one place only",
    };
  }
  if (areCopies(conflict)) {
    if (evidence) {
      return {
        weight: 96,
        summary: `${who} copies that mean different things, ${wins}: ${evidence}`,
        fix: "compile every user with the same definition, macros and target options",
      };
    }
    const summary = `${who} COMDAT copies that differ in bytes, ${wins}; ${doubt ?? ASSUMED}`;
    if (doubt === undefined) return { weight: 0, summary };
    return { weight: DOUBT_WEIGHT, summary, fix: "compare the two copies yourself" };
  }
  if (before.kind === "weak" && after.kind === "weak") {
    return {
      weight: 94,
      summary: `${who} two different weak definitions, ${wins}`,
      fix: "make one definition strong",
    };
  }
  return {
    weight: 92,
    summary: `${who} different definitions in ${before.input} and ${after.input}, ${wins}`,
    fix: "keep only one of the two on the link line",
  };
}

/** One finding for conflicts that share a cause. A symbol that a relocation points to is listed first. */
export function describeConflicts(conflicts: Conflict[]): Judged {
  const isUsed = ({ sites }: Conflict) => Number(sites[0]?.relocation !== undefined);
  const sorted = conflicts.toSorted((a, b) =>
    isUsed(b) - isUsed(a) || (a.symbol < b.symbol ? -1 : 1)
  );
  const { weight, summary, fix } = wordingFor(sorted[0]!, sorted.length - 1);
  const [site, ...sites] = sorted.flatMap((conflict) => conflict.sites).slice(0, MOST_SITES);
  const pattern = sorted.length === 1 ? `:${sorted[0]!.symbol}` : "";
  const inputs = sorted.flatMap(({ before, after }) =>
    [before?.input ?? [], after?.input ?? []].flat()
  );
  const finding: Finding = {
    ...site,
    kind: "winning-definition",
    factors: [],
    weight,
    summary,
    inputs: [...new Set(inputs)],
    sites,
    subjects: sorted.map(({ symbol }) => symbol),
  };
  const { evidence } = sorted[0]!.judgement ?? {};
  if (evidence) finding.evidence = evidence;
  if (!fix) return { finding, verdict: "equivalent" };
  const text = `${fix}, or accept it: --allow winning-definition${pattern}`;
  finding.fix = { text, verified: false };
  return { finding, verdict: weight === DOUBT_WEIGHT ? "undetermined" : "order-dependent" };
}

/** The note for archive members that differ only in the sections `consequences`, which are not loaded. */
export function describeEqualMembers(conflicts: Conflict[], consequences: string[]): Judged {
  const [{ symbol, before, after }] = conflicts as [Conflict];
  const inputs = [before!.input, after!.input];
  const finding: Finding = {
    kind: "winning-definition",
    factors: [],
    weight: 0,
    summary: `${symbol} has the same code and data in ${inputs.join(" and ")}, ` +
      "and the order decides whose debug information and symbols are kept",
    symbol,
    inputs,
    subjects: conflicts.map((each) => each.symbol),
    consequences,
  };
  return { finding, verdict: "equivalent" };
}

/** Definitions that may differ from those that won, and that no order let win. */
export function describeUntried(
  losers: readonly LosingDefinition[],
  reason: string,
  evidence?: string,
): Finding {
  const [{ symbol, input, winner }] = losers as [LosingDefinition];
  const subjects = [...new Set(losers.map((each) => each.symbol))];
  const more = subjects.length > 1 ? ` (and ${subjects.length - 1} more)` : "";
  const pattern = more ? "" : `:${symbol}`;
  return {
    kind: "winning-definition",
    factors: [],
    weight: DOUBT_WEIGHT,
    summary: `${symbol}${more} has a definition in ${input} that differs from the one in ` +
      `${winner}, and that could not be tried: ${reason}${evidence ? `; ${evidence}` : ""}`,
    symbol,
    input,
    inputs: [...new Set(losers.flatMap((each) => [each.winner, each.input]))],
    subjects,
    evidence,
    fix: {
      text: `keep one definition, or accept it: --allow winning-definition${pattern}`,
      verified: false,
    },
  };
}
