/** Several orders may show one fault, each by other symbols or files. It stays one finding. */
import type { Finding } from "../finding.ts";
import { sortedPairs } from "./constructor_wording.ts";

/** Whether `other`, found in another order, is about the first symbol or section of `finding`. */
export function showsAgain(finding: Finding, other: Finding): boolean {
  if (finding.kind !== other.kind) return false;
  if (finding.kind === "winning-definition") {
    return other.weight > 0 && (other.subjects?.includes(finding.subjects![0]!) ?? false);
  }
  if (finding.shared) {
    return finding.section === other.section && other.weight >= finding.weight &&
      (other.shared?.includes(finding.shared[0]!) ?? false);
  }
  return finding.section === other.section &&
    (finding.kind !== "content" || finding.symbol === other.symbol);
}

/** Findings about one list are one fault if they share state, or if neither names any. */
function absorbConstructors(finding: Finding, other: Finding): boolean {
  if (finding.section !== other.section) return false;
  if (!finding.shared || !other.shared) {
    return other.weight === 0 || (!other.shared && finding.weight === other.weight);
  }
  const known = new Set(finding.shared);
  if (other.weight > finding.weight || !other.shared.some((name) => known.has(name))) return false;
  finding.shared = [...known.union(new Set(other.shared))];
  finding.pairs = sortedPairs([...finding.pairs ?? [], ...other.pairs ?? []]);
  finding.inputs = [...new Set([...finding.inputs, ...other.inputs])];
  return true;
}

/** Adds what is new in `other` to `finding`, if they are one fault. Returns whether they are. */
export function absorb(finding: Finding, other: Finding): boolean {
  if (finding.kind !== other.kind) return false;
  if (finding.kind === "constructor-order") return absorbConstructors(finding, other);
  if (finding.kind !== "winning-definition") {
    return finding.kind === "unexplained" || showsAgain(finding, other);
  }
  const known = new Set(finding.subjects);
  const areNotes = finding.weight === 0;
  if (areNotes !== (other.weight === 0)) return false;
  if (!areNotes && !other.subjects?.some((symbol) => known.has(symbol))) return false;
  // A graver fault stays a finding of its own, even if its symbol is in a finding already.
  if (other.weight > finding.weight) return false;
  const added = other.subjects?.filter((symbol) => !known.has(symbol)) ?? [];
  finding.subjects = [...known, ...added];
  finding.inputs = [...new Set([...finding.inputs, ...other.inputs])];
  if (added.length > 0 && !areNotes) {
    finding.summary += `; in another order, ${added[0]}${
      added.length > 1 ? ` and ${added.length - 1} more` : ""
    } too`;
  }
  return true;
}
