/** `timezone`: a zone in which it is another day. */
import { variablesSetting } from "../../host/mod.ts";
import { type Factor, limited } from "./factor.ts";

/** Spelled out as POSIX does, so that no zone database is needed. */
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
    const { TZ } = eastDay === today ? WEST : EAST;
    return { detail: `TZ=${TZ}`, variants: [[variablesSetting("timezone", { TZ })]] };
  },
};
