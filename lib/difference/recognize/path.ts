/** Directories: those that a run is known to have used, and any other absolute one. */
import { anyOf, literals, type Recognizer } from "./recognizers.ts";

const PART = "[^\\s/\\\\\"'=:;,<>|()\\p{Cc}\\p{Co}]";
const ROOT = `(?<=^|[\\s"'=:;,<(\\[]|-[A-Za-z]|file://)(?:[A-Za-z]:)?`;
/** All the parts of an absolute path, but for a last one that has the extension of a file. */
const DIRECTORY = new RegExp(
  `${ROOT}(?:[/\\\\](?!${PART}*\\.[A-Za-z][a-z+]{0,4}(?:[.]\\d+)*(?![/\\\\]|${PART}))${PART}+)+`,
  "gu",
);

export const KNOWN_DIRECTORY: Recognizer = {
  kind: "build-path",
  what: "the build directory",
  pattern: (run) => anyOf(literals(run.directories), "", "(?![\\w.-])"),
};

export const ANY_DIRECTORY: Recognizer = {
  kind: "build-path",
  what: "a directory",
  pattern: () => DIRECTORY,
};
