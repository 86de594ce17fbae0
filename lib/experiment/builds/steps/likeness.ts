/** Tells which of the differences in a later file stem from the cause that a step has. */
import { basename } from "node:path";
import type { Finding, Site } from "../../../explain/finding.ts";
import { likelyFactorOf } from "../../attribution/signatures.ts";
import type { StepCause } from "./diagnosis.ts";
import type { Suspect } from "./walk.ts";
import { changedWords, overlap } from "./words.ts";

/** Kinds that say that something differs, and not what. */
export const OPAQUE = /^(bytes|extra-bytes|build-id|placement|content|debug-info|header-field)$/;

/** The least {@link likeness} at which two findings are taken for one. */
export const ALIKE = 2;

export interface Blame {
  suspect: Suspect;
  cause: StepCause;
}

export function wordsOf(finding: Finding): Set<string> {
  const words = [finding, ...finding.sites ?? []]
    .flatMap(({ before = "", after = "" }) => [...changedWords(before, after)]);
  return new Set(words.filter(({ length }) => length > 1));
}

/** How sure it is that `found`, in a later file, stems from `cause`. */
export function likeness(found: Finding, { findings }: StepCause): number {
  const words = wordsOf(found);
  return Math.max(...findings.map((own) => {
    const same = (key: "section" | "field" | "symbol") =>
      Number(!!own[key] && own[key] === found[key]);
    const isClear = !OPAQUE.test(found.kind);
    return 3 * Number(isClear && overlap(words, wordsOf(own))) +
      2 * Number(own.factors.includes(likelyFactorOf(found) ?? "")) +
      (own.kind === found.kind ? 1 + Number(isClear) : 0) +
      same("section") + same("field") + 2 * same("symbol");
  }));
}

export function bestFor(cause: StepCause, findings: readonly Finding[]): Finding | undefined {
  const [best] = findings.toSorted((a, b) => likeness(b, cause) - likeness(a, cause));
  return best && likeness(best, cause) >= ALIKE ? best : undefined;
}

/** Those of `findings` in a member that `blame` has gone through; all if there is none. */
export function onTheWay(
  { suspect: { through } }: Blame,
  findings: readonly Finding[],
): readonly Finding[] {
  const names = new Set(through.slice(0, -1).map(([{ path }]) => basename(path)));
  const isPassed = ({ member }: Site) =>
    member !== undefined && names.has(basename(member.split("!")[0]!));
  const passed = findings.filter((finding) => [finding, ...finding.sites ?? []].some(isPassed));
  return passed.length > 0 ? passed : findings;
}
