/** Constructors, tables and libraries whose order follows that of the inputs. */
import type { SequenceEntry, SequenceMember } from "../../canonical/mod.ts";
import type { Finding, Site } from "../finding.ts";
import { type Changes, either, type Judged, MOST_SITES, type Pair } from "./changes.ts";
import { judgeConstructors } from "./constructor_order.ts";
import { membersOf } from "./constructor_wording.ts";

const WORDING = {
  constructors: {
    kind: "constructor-order",
    weight: 86,
    fix: "give each a priority (constructor(N), init_priority(N)) or initialize on first use",
  },
  table: {
    kind: "table-order",
    weight: 84,
    fix:
      "give each entry its own section name and gather them with SORT_BY_NAME, or sort at run time",
  },
  libraries: {
    kind: "table-order",
    weight: 82,
    fix: "the loader searches libraries in this order, so keep it fixed",
  },
} as const;

function summaryOf({ key, purpose, section }: SequenceEntry, count: number): string {
  if (purpose === "libraries") {
    return key.includes("DT_NEEDED")
      ? `${count} DT_NEEDED libraries are searched in link order`
      : `${count} imported DLLs are loaded in link order`;
  }
  if (purpose === "table") return `${count} entries of the table in ${section} are in link order`;
  return `${count} ${membersOf(section)} run in link order`;
}

/** A member's identity, without the offset that a table's token starts with. */
function identity({ token }: SequenceMember): string {
  return token.replace(/^\+\d+ /, "");
}

/** The members of `list` that `other` has too, counting repeats. */
function shared(
  list: readonly SequenceMember[],
  other: readonly SequenceMember[],
): SequenceMember[] {
  const left = Map.groupBy(other, identity);
  return list.filter((member) => left.get(identity(member))?.pop());
}

function findingFor({ before, after }: Pair<SequenceEntry>): Finding | undefined {
  const [a, b] = [shared(before.members, after.members), shared(after.members, before.members)];
  const moved = a.map((member, i) => [member, b[i]!] as const).filter(([x, y]) =>
    identity(x) !== identity(y)
  );
  if (moved.length === 0) return undefined;
  const sites = moved.slice(0, MOST_SITES).map(([x, y]): Site => {
    const offset = (x.range?.offset ?? 0) - (before.range?.offset ?? 0);
    const values = { before: x.describe(), after: y.describe() };
    return {
      section: before.section,
      offset,
      input: x.input,
      ranges: { before: x.range, after: y.range },
      ...x.relocationType ? { relocation: { offset, type: x.relocationType, ...values } } : values,
    };
  });
  const { kind, weight, fix } = WORDING[before.purpose as keyof typeof WORDING];
  const summary = summaryOf(before, moved.length);
  return {
    ...sites[0],
    kind,
    factors: [],
    weight,
    summary: before.doubt ? `${summary}; ${before.doubt}` : summary,
    inputs: [...new Set(moved.flatMap(([x]) => x.input ?? []))],
    sites: sites.slice(1),
    subjects: [before.section],
    fix: { text: `${fix}, or accept it: --allow ${kind}:${before.section}`, verified: false },
  };
}

/** Judges constructors by what they share. A list that also gains or loses members is never cleared. */
function judgeByEffects(
  changes: Changes,
  { before: { purpose, members }, after }: Pair<SequenceEntry>,
  finding: Finding,
): Judged[] | undefined {
  const analysis = purpose === "constructors" && changes.before.constructors?.();
  if (!analysis) return undefined;
  const left = Map.groupBy(members, identity);
  const reordered = after.members.flatMap((member) => left.get(identity(member))?.shift() ?? []);
  const kept = new Set(reordered);
  const common = members.filter((member) => kept.has(member));
  const judged = judgeConstructors(analysis, finding, common, reordered);
  const isWhole = kept.size === members.length && kept.size === after.members.length;
  return isWhole || judged?.[0]?.verdict !== "equivalent"
    ? judged
    : [{ finding, verdict: "undetermined" }];
}

/** One finding for each list whose common members are in another order. */
export function findReorderedSequences(
  changes: Changes,
): Judged[] {
  return changes.pairs("sequence").flatMap((pair): Judged[] => {
    const finding = findingFor(pair);
    if (!finding) return [];
    // Generated code has all of a list in one atom, which differs for the same reason.
    changes.take((change) => {
      const { kind, section, doubt } = either(change);
      return change.before === pair.before ||
        (kind === "atom" && pair.before.purpose === "constructors" &&
          section === pair.before.section && doubt !== undefined);
    });
    const { doubt, section, size } = pair.before;
    if (doubt === undefined) {
      return judgeByEffects(changes, pair, finding) ?? [{ finding, verdict: "order-dependent" }];
    }
    const unexplained = [{ section, bytes: size, reason: doubt }];
    return [{ finding, verdict: "undetermined", unexplained }];
  });
}
