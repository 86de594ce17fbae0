/**
 * The kinds of finding that comparing two files yields, each with its weight. A kind says what the
 * bytes are; the finding's `field` and `section` say where, as in `build-path` in `DW_AT_comp_dir`.
 */
export const DIFFERENCE_KINDS = {
  /** The two files are of different formats or architectures. */
  "file-format": 95,
  /** One of two folders lacks a file, or a link in them points elsewhere. */
  "missing-file": 92,
  /** Code or data changed, and no recognizer knows why. */
  "content": 90,
  /** Both files hold two weak definitions of a symbol, and each uses another. */
  "winning-definition": 89,
  /** A call, pointer or relocation refers to something else. */
  "reference": 88,
  /** The entries of `.init_array` or the like are in another order. */
  "constructor-order": 86,
  /** The entries of a table that the linker gathers are in another order. */
  "table-order": 84,
  /** One archive has a member that the other lacks, or has it more often. */
  "stale-member": 82,
  /** A symbol is in one file only, or has another binding, type or version. */
  "symbol": 80,
  /** A section is in one file only, or has other flags. */
  "section": 78,
  /** `DT_NEEDED`, `LC_LOAD_DYLIB`. */
  "needed-library": 76,
  /** `DT_RPATH`, `DT_RUNPATH`, `LC_RPATH`, whatever the value. */
  "runpath": 74,
  /** A date, a time or an epoch: in text, in data or in a header (`TimeDateStamp`, `N_OSO`). */
  "timestamp": 72,
  /** A directory: in a string, `DW_AT_comp_dir`, a PDB path, an `N_OSO` stab. */
  "build-path": 70,
  /** The name of a temporary file, as in a FILE symbol `ccA1b2C3.o`. */
  "temporary-name": 68,
  "user-name": 66,
  "host-name": 66,
  /** A UUID or a long run of hex digits, in a string or a symbol's name. */
  "random-id": 64,
  /** Section names that differ in a random part, as `.gnu.lto_*` do. */
  "random-section-name": 64,
  /** A string changed, and no recognizer knows why. */
  "string": 62,
  /** Time, owner, mode or the like in the headers of an archive; one finding for each. */
  "archive-metadata": 60,
  /** The same members in another order. */
  "member-order": 58,
  /** The same entries, words, lines or JSON keys in another order. */
  "entry-order": 56,
  /** Text is in another encoding, or only one file has a byte order mark. */
  "encoding": 55,
  /** Lines end in other characters, or only one text ends its last line. */
  "line-ending": 55,
  /** Equal contents that are compressed differently, or other settings of compression. */
  "compression": 55,
  /** A header field with no better kind. */
  "header-field": 54,
  /** Debug information with no better kind. */
  "debug-info": 50,
  /** A build id, `LC_UUID`, `CheckSum` or debug link CRC, where nothing else differs. */
  "build-id": 48,
  /** Bytes outside all sections and headers. */
  "extra-bytes": 46,
  /** Bytes that could only be located. */
  "bytes": 40,
  /** The same functions and data at other addresses. */
  "layout": 0,
} as const;

export type DifferenceKind = keyof typeof DIFFERENCE_KINDS;
