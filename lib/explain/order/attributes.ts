/**
 * The build attributes of an ARM program. lld copies those of the first object, and GNU ld keeps the
 * first object's goal of optimization. They are never loaded, and matter only to a later link.
 */
import { readBinary } from "../../binary/mod.ts";
import { type Changes, either, type Judged } from "./changes.ts";

const SECTION = ".ARM.attributes";

/** A note, if the attributes of a finished program or library differ. */
export function findOtherAttributes(changes: Changes): Judged[] {
  const taken = changes.take((change) =>
    either(change).key === `${SECTION} rest` &&
    readBinary(changes.before.output).linkage !== "object"
  );
  return taken.map(({ before, after }) => ({
    verdict: "equivalent",
    finding: {
      kind: "unexplained",
      factors: [],
      weight: 0,
      summary: "the build attributes follow the first object, and only tools read them",
      section: SECTION,
      inputs: [],
      ranges: { before: before?.range, after: after?.range },
    },
  }));
}
