/** The order of ifunc resolvers is part of a form only where two of them may not commute. */
import type { SequenceMember } from "../form.ts";
import type { OrderedRun } from "../ordered_runs.ts";
import { bit, Constructors, indicesIn } from "./mod.ts";
import type { LinkedProgram } from "./program.ts";

/** What stands for the section of that list, since its members come from several tables. */
export const RESOLVERS = "ifunc";

/** The run of those `resolvers` that conflict with another, if any do. */
export function resolverRuns(program: LinkedProgram, resolvers: SequenceMember[]): OrderedRun[] {
  const distinct = [...new Map(resolvers.map((member) => [member.token, member])).values()];
  if (distinct.length < 2) return [];
  const analysis = new Constructors(program, [{ section: RESOLVERS, members: distinct }]);
  const everyone = bit(distinct.length) - 1n;
  let involved = 0n;
  for (const { partners } of analysis.conflicts(distinct.map((_, i) => everyone ^ bit(i)))) {
    for (const [index, set] of partners) involved |= bit(index) | set;
  }
  if (involved === 0n) return [];
  const tokens = new Set(indicesIn(involved).map((index) => distinct[index]!.token));
  const members = resolvers.filter(({ token }) => tokens.has(token));
  return [{
    name: "ifunc resolvers",
    purpose: "constructors",
    members,
    section: RESOLVERS,
    size: 0,
  }];
}
