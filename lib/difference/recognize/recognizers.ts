/** The patterns for values that a build can leave in a string, such as a date or a directory. */
import type { RunHints } from "../hints.ts";
import type { DifferenceKind } from "../kinds.ts";

/** Knows one sort of value that a build can leave in a string. */
export interface Recognizer {
  kind: DifferenceKind;
  /** What the value is, as in `a date or time`. */
  what: string;
  /** A global pattern for such values in the text of a run; undefined if there can be none. */
  pattern(run: RunHints): RegExp | undefined;
}

/** A global pattern that matches any of `sources`; undefined if there are none. */
function anyOf(sources: readonly string[], before = "", after = ""): RegExp | undefined {
  return sources.length > 0
    ? new RegExp(`${before}(?:${sources.join("|")})${after}`, "g")
    : undefined;
}

/** Patterns for exactly these texts, longest first. */
function literals(texts: readonly (string | undefined)[] = []): string[] {
  return texts.filter((text): text is string => Boolean(text))
    .sort((a, b) => b.length - a.length)
    .map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
}

const PART = "[^\\s/\\\\\"'=:;,<>|()\\p{Cc}\\p{Co}]";
const ROOT = `(?<=^|[\\s"'=:;,<(\\[]|-[A-Za-z]|file://)(?:[A-Za-z]:)?`;
/** All the parts of an absolute path, but for a last one that has the extension of a file. */
const DIRECTORY = new RegExp(
  `${ROOT}(?:[/\\\\](?!${PART}*\\.[A-Za-z][a-z+]{0,4}(?:[.]\\d+)*(?![/\\\\]|${PART}))${PART}+)+`,
  "gu",
);

const TEMPORARY_NAMES = [
  // GCC
  "(?<![A-Za-z0-9])cc[A-Za-z0-9]{6}(?=\\.(?:[osic]|ii|res|le|ld|ltrans|lto|debug|cdtor))",
  // Clang
  "(?<=[\\w.]-)[0-9a-f]{6}(?=\\.(?:[os]|obj|bc)\\b)",
  // rustc, mktemp, Python
  "(?<![A-Za-z0-9])(?:rustc[A-Za-z0-9]{6}|tmp\\.[A-Za-z0-9]{6,10}|tmp[a-z0-9_]{8})(?=\\.\\w+$|/symbols\\.o)",
];

const MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}";
const WEEKDAY = "(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]{0,6},? )?";
const YEAR = "(?:19|20)\\d\\d";
const ZONE = "(?: ?[AP]M)?(?:Z| ?[+-]\\d\\d(?::?\\d\\d)?| [A-Z]{1,4}T| UTC)?";
const TIME = `[012]?\\d:[0-5]\\d(?::[0-6]\\d(?:[.,]\\d{1,9})?)?${ZONE}`;
const MONTH_DAY = "(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\\d|3[01])";

const DATES = anyOf(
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

/** Dates and times, as `__DATE__`, `date`, ISO 8601 and mail headers write them. */
export const DATE: Recognizer = {
  kind: "timestamp",
  what: "a date or time",
  pattern: () => DATES,
};

const HEX = "[0-9A-Fa-f]";
const RANDOM_IDS = anyOf([
  `(?<!${HEX})${HEX}{8}(?:-${HEX}{4}){3}-${HEX}{12}`,
  `(?<=\\.(?:llvm|__uniq)\\.)\\d+`,
  `(?<=\\w\\.)[0-9a-f]{8}$`,
  `(?<!${HEX})${HEX}{12,}`,
]);

const NAME = "[A-Za-z0-9_][\\w.-]{0,63}";
const [START, END] = ["(?<![A-Za-z0-9])", "(?![A-Za-z0-9])"];

/** In the order in which they are tried. A path may hold a user's name or a date, so it goes first. */
export const RECOGNIZERS: readonly Recognizer[] = [
  {
    kind: "build-path",
    what: "the build directory",
    pattern: (run) => anyOf(literals(run.directories), "", "(?![\\w.-])"),
  },
  {
    kind: "build-path",
    what: "the folder of a tool",
    pattern: (run) => anyOf(literals(run.toolFolders), "", "(?![\\w.-])"),
  },
  // The names that compilers give their temporary files.
  {
    kind: "temporary-name",
    what: "the name of a temporary file",
    pattern(run) {
      const known = literals(run.temporary).map((folder) => `${folder}(?:/[\\w.+-]+)*`);
      return anyOf([...known, ...TEMPORARY_NAMES.map((name) => `(?:/[\\w./-]{0,200}?)?${name}`)]);
    },
  },
  {
    kind: "build-path",
    what: "a directory",
    pattern: () => DIRECTORY,
  },
  DATE,
  // UUIDs, long runs of hex digits, and the numbers that LTO adds to names.
  {
    kind: "random-id",
    what: "a random id or a hash",
    pattern: () => RANDOM_IDS,
  },
  // The name of the run's user, or any name in a phrase such as `built by NAME`.
  {
    kind: "user-name",
    what: "a user name",
    pattern: ({ user }) =>
      anyOf(
        [...literals([user]), `${NAME}(?=@[\\w])`, `(?<=\\b(?:by:? |[Uu]ser[:=] ?))${NAME}`],
        START,
        END,
      ),
  },
  // The name of the run's host, or any name in a phrase such as `user@NAME`.
  {
    kind: "host-name",
    what: "a host name",
    pattern: ({ host }) =>
      anyOf(
        [
          ...literals([host]),
          `(?<=[\\w\\uE000-\\uE0FF]@|\\b[Hh]ost(?:name)?[:=] ?|\\b(?:[Bb]uilt|[Cc]ompiled|by \\S{1,64}) on:? )${NAME}`,
        ],
        START,
        END,
      ),
  },
];

/** The name of a section without the parts that a compiler makes up. */
export function withoutRandomParts(name: string): string {
  const suffix = name.includes(".gnu.lto_") || name.includes(".gnu.offload_lto_");
  return name.replace(suffix ? /\.[0-9a-f]+$/ : /[0-9a-f]{8,}/g, "*");
}
