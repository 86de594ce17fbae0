/** Records changes whose cause a recognizer has named. */
import type { Site } from "../../explain/finding.ts";
import type { Change, ChangeCollector } from "../collector.ts";
import type { Cause } from "../recognize/text.ts";

/**
 * Adds the change that `cause` makes at `site`. `subject` starts the summary. Changes with one
 * `scope` share a finding; a directory is one cause in all of a section, whichever symbol holds it.
 */
export function addCause(
  collector: ChangeCollector,
  { kind, predicate, changedPrefix }: Cause,
  subject: string,
  scope: string,
  site: Site & Pick<Change, "locate">,
): void {
  const cause = changedPrefix !== undefined && !site.field
    ? `${site.section} ${changedPrefix}`
    : scope;
  // Linkers sort merged strings by content, so a change can move others even at the same length.
  collector.add({
    ...site,
    kind,
    cause,
    summary: `${subject} ${predicate}`,
    resizes: kind !== "timestamp" || !site.field,
  });
}
