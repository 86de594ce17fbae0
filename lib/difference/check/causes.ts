/** Records changes whose cause a recognizer has named. */
import type { Site } from "../../explain/finding.ts";
import type { Change, Ledger } from "../collector.ts";
import type { Cause } from "../recognize/text.ts";

/**
 * Adds the change that `cause` makes at `site`. `subject` starts the summary. Changes with one
 * `scope` share a finding; a directory is one cause in all of a section, whichever symbol holds it.
 */
export function addCause(
  ledger: Ledger,
  { kind, predicate, core }: Cause,
  subject: string,
  scope: string,
  site: Site & Pick<Change, "locate">,
): void {
  const cause = core !== undefined && !site.field ? `${site.section} ${core}` : scope;
  // Linkers sort merged strings by content, so even one of the same length can move the others.
  ledger.add({
    ...site,
    kind,
    cause,
    summary: `${subject} ${predicate}`,
    resizes: kind !== "timestamp" || !site.field,
  });
}
