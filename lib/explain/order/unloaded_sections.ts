/** Sections of a finished program that are never loaded, and matter only to a later link. */
import { readBinary } from "../../binary/mod.ts";
import type { Entry } from "../../canonical/mod.ts";
import { type Changes, either, type Judged } from "./changes.ts";

const SECTIONS = [
  {
    // lld copies those of the first object, and GNU ld keeps the first object's goal of optimization.
    section: ".ARM.attributes",
    matches: ({ key }: Entry) => key === ".ARM.attributes rest",
    summary: "the build attributes follow the first object, and only tools read them",
  },
  {
    // clang lists libraries there for lld. GNU ld merges the lists as strings.
    section: ".deplibs",
    matches: ({ section }: Entry) => section === ".deplibs",
    summary:
      "the list of libraries that the objects ask for is in link order, and only lld reads it",
  },
];

/** A note for each such section that differs. */
export function findUnloadedSections(changes: Changes): Judged[] {
  return SECTIONS.flatMap(({ section, matches, summary }) => {
    const [first] = changes.take((change) =>
      matches(either(change)) && readBinary(changes.before.output).linkage !== "object"
    );
    if (!first) return [];
    const ranges = { before: first.before?.range, after: first.after?.range };
    return {
      verdict: "equivalent",
      finding: {
        kind: "unexplained",
        factors: [],
        weight: 0,
        summary,
        section,
        inputs: [],
        ranges,
      },
    };
  });
}
