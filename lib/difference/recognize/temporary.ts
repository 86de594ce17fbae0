/** The names that compilers give their temporary files. */
import { anyOf, literals, type Recognizer } from "./recognizers.ts";

const NAMES = [
  // GCC
  "(?<![A-Za-z0-9])cc[A-Za-z0-9]{6}(?=\\.(?:[osic]|ii|res|le|ld|ltrans|lto|debug|cdtor))",
  // Clang
  "(?<=[\\w.]-)[0-9a-f]{6}(?=\\.(?:[os]|obj|bc)\\b)",
  // rustc, mktemp, Python
  "(?<![A-Za-z0-9])(?:rustc[A-Za-z0-9]{6}|tmp\\.[A-Za-z0-9]{6,10}|tmp[a-z0-9_]{8})(?=\\.\\w+$|/symbols\\.o)",
];

export const TEMPORARY_FILE: Recognizer = {
  kind: "temporary-name",
  what: "the name of a temporary file",
  pattern(run) {
    const known = literals(run.temporary).map((folder) => `${folder}(?:/[\\w.+-]+)*`);
    return anyOf([...known, ...NAMES.map((name) => `(?:/[\\w./-]{0,200}?)?${name}`)]);
  },
};
