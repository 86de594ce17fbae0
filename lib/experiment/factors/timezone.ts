/**
 * `timezone`: zones in which it is another day. A given instant falls on another day only to the
 * east or only to the west, so a command that may write any date gets both.
 */
import { isOpaque, variablesSetting } from "../../host/mod.ts";
import { type Factor, limited } from "./factor.ts";

/** Spelled out as POSIX does, so that no zone database is needed. They are over a day apart. */
const EAST = { TZ: "LPE-13:45", offset: "+1345" };
const WEST = { TZ: "LPW+11:30", offset: "-1130" };

export const timezone: Factor = {
  name: "timezone",
  async prepare({ session, subject }) {
    const script = 'date +%d; TZ=$1 date "+%d %z"; TZ=$2 date "+%d %z"';
    const answer = await session.tryRun(["/bin/sh", "-c", script, "sh", EAST.TZ, WEST.TZ], {
      environment: subject.environment,
    });
    const [today, eastDay, eastOffset, , westOffset] = answer?.split(/\s+/) ?? [];
    if (eastOffset !== EAST.offset || westOffset !== WEST.offset) {
      return limited("needs a date program that follows TZ");
    }
    // The first zone changes today's date, which is the only one that a compiler or linker writes.
    const zones = (eastDay === today ? [WEST, EAST] : [EAST, WEST])
      .slice(0, isOpaque(subject) ? 2 : 1);
    return {
      detail: zones.map(({ TZ }) => `TZ=${TZ}`).join(" and "),
      variants: zones.map(({ TZ }) => [variablesSetting("timezone", { TZ })]),
    };
  },
};
