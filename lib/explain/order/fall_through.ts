/** Code that runs off the end of its input section, into other code in each order. */
import type { SequenceEntry } from "../../canonical/mod.ts";
import type { Changes, Judged } from "./changes.ts";

function successor({ members: [, next] }: SequenceEntry): string {
  return next?.describe() ?? "the end of the section";
}

/** One finding for each output section in which such code has another successor. */
export function findFallThroughs(changes: Changes): Judged[] {
  const pairs = changes.pairs("sequence").filter(({ before }) => before.purpose === "fall-through");
  for (const { before } of pairs) changes.pending.delete(before.key);
  // The same sections often also look like a table, which would be a second finding for one cause.
  const sections = new Set(pairs.map(({ before }) => before.section));
  changes.take(({ before }) =>
    before?.kind === "sequence" && before.purpose === "table" && before.doubt !== undefined &&
    sections.has(before.section)
  );
  return Array.from(Map.groupBy(pairs, ({ before }) => before.section), ([section, group]) => {
    const sites = group.map(({ before, after }) => ({
      section,
      input: before.members[0]!.input,
      before: `continues in ${successor(before)}`,
      after: `continues in ${successor(after)}`,
      ranges: { before: before.range, after: after.range },
    }));
    const members = group.flatMap(({ before, after }) => [...before.members, ...after.members]);
    const { before: first } = group.find(({ before }) => !before.doubt) ?? group[0]!;
    const finding = {
      ...sites[0],
      kind: "table-order",
      factors: [],
      weight: 84,
      summary: `${
        first.members[0]!.describe()
      } runs off its end, into the code that is linked next`,
      inputs: [...new Set(members.flatMap(({ input }) => input ?? []))],
      sites: sites.slice(1),
      subjects: [section],
      fix: {
        text: "end it with a jump, or give each part its own section name and gather them with " +
          `SORT_BY_NAME, or accept it: --allow table-order:${section}`,
        verified: false,
      },
    };
    if (first.doubt === undefined) return { finding, verdict: "order-dependent" };
    const unexplained = [{ section, bytes: first.size, reason: first.doubt }];
    return { finding, verdict: "undetermined", unexplained };
  });
}
