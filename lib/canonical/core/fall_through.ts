/** Code that runs off the end of its input section continues in whatever the linker put next. */
import { extentsOf } from "./code/extent.ts";
import type { AtomEntry } from "./form.ts";
import type { ObjectFunction, ObjectSection } from "./object_file.ts";
import { atomMember, type OrderedRun } from "./ordered_runs.ts";

const MAY_BE_DATA = "nothing refers to this code, and it may be data";

/**
 * The last function of `section`, if control runs from it to the section's end. What follows a
 * function that returns is padding or data.
 */
export function openEndedFunction(section: ObjectSection): ObjectFunction | undefined {
  const last = section.functionAt(extentsOf(section).at(-1)?.offset ?? 0);
  for (let part = last; part?.fallsThrough; part = section.functionAt(part.end)) {
    if (part.end >= section.size) return last;
  }
  return undefined;
}

/**
 * The run of `from`, whose code falls through, and of `next`, which follows it. `isSure` says
 * whether the code is known to be run.
 */
export function fallThroughRun(
  from: AtomEntry,
  next: AtomEntry | undefined,
  isSure: boolean,
): OrderedRun {
  const { key, section, size, range } = from;
  return {
    name: `the code after ${key}`,
    purpose: "fall-through",
    section,
    size,
    range,
    doubt: isSure ? undefined : MAY_BE_DATA,
    members: [from, next ?? []].flat().map((entry) => atomMember(entry, 0, entry.key)),
  };
}
