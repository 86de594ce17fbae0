/** Dates and times, as `__DATE__`, `date`, ISO 8601 and mail headers write them. */
import { anyOf, type Recognizer } from "./recognizers.ts";

const MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}";
const WEEKDAY = "(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]{0,6},? )?";
const YEAR = "(?:19|20)\\d\\d";
const ZONE = "(?: ?[AP]M)?(?:Z| ?[+-]\\d\\d(?::?\\d\\d)?| [A-Z]{1,4}T| UTC)?";
const TIME = `[012]?\\d:[0-5]\\d(?::[0-6]\\d(?:[.,]\\d{1,9})?)?${ZONE}`;
const MONTH_DAY = "(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\\d|3[01])";

const PATTERN = anyOf(
  [
    `${WEEKDAY}${MONTH} {1,2}\\d\\d?,? (?:${TIME}(?: [A-Z]{3,5})? ${YEAR}|${YEAR}(?:,? ${TIME})?)`,
    `${WEEKDAY}\\d\\d?[ -]${MONTH}[ -]${YEAR}(?: ${TIME})?`,
    `${YEAR}[-/.][01]\\d[-/.][0-3]\\d(?:[T _]${TIME})?`,
    `[0-3]?\\d[/.][0-3]?\\d[/.]${YEAR}(?: ${TIME})?`,
    `[0-3]\\d/[0-3]\\d/\\d\\d`,
    `(?<![\\da-f])20\\d\\d${MONTH_DAY}(?:[T._-]?\\d{4}(?:\\d\\d)?Z?)?(?![a-f])`,
    // Seconds since 1970, from 2001 to 2039, or their thousandths, millionths or billionths.
    `(?<![a-f]|llvm\\.)(?:1\\d|2[01])\\d{8}(?:\\.?(?:\\d{3}){1,3})?(?![a-f])`,
    `(?<!:)${TIME}(?!:)`,
  ],
  "(?<!\\d)",
  "(?!\\d)",
);

export const DATE: Recognizer = {
  kind: "timestamp",
  what: "a date or time",
  pattern: () => PATTERN,
};
