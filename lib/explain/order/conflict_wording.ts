/** Turns symbols whose definition follows the order into findings. */
import type { Definition } from "../../canonical/mod.ts";
import type { Finding, Site } from "../finding.ts";
import { MOST_SITES } from "./changes.ts";

/** A symbol whose definition differs. A side is absent where a library provides it, or nothing. */
export interface Conflict {
  symbol: string;
  before?: Definition;
  after?: Definition;
  /** The fields that point to it, and then the difference in its own body. */
  sites: Site[];
  /** Where the two COMDAT copies are declared, if that is not the same place. */
  declarations?: [string, string];
}

/** The weight of the one finding for COMDAT copies that are not known to break the ODR. */
export const DIFFERING_COPIES_WEIGHT = 80;

interface Wording {
  weight: number;
  summary: string;
  fix: string;
}

function wordingFor({ symbol, before, after, declarations }: Conflict, others: number): Wording {
  const who = others === 0 ? `${symbol} has` : `${symbol} and ${others} more have`;
  const wins = "and the first on the line wins";
  if (declarations) {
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
  if (before.kind === "comdat" && after.kind === "comdat") {
    return {
      weight: DIFFERING_COPIES_WEIGHT,
      summary: `${who} COMDAT copies that differ, ${wins}`,
      fix:
        "compile every user with the same definition and flags (with -g, an ODR violation is named)",
    };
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
export function describeConflicts(conflicts: Conflict[]): Finding {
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
  return {
    ...site,
    kind: "winning-definition",
    factors: [],
    weight,
    summary,
    inputs: [...new Set(inputs)],
    sites,
    subjects: sorted.map(({ symbol }) => symbol),
    fix: { text: `${fix}, or accept it: --allow winning-definition${pattern}`, verified: false },
  };
}
