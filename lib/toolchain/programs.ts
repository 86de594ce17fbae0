/** Tells compilers, linkers and archivers apart by their names. */

export type ToolKind = "driver" | "linker" | "archiver" | "unknown";

/** The program of a command that does the linking. */
export interface Tool {
  kind: ToolKind;
  /** Its file name, without the folder. */
  name: string;
  /** Its place in the command, after launchers such as ccache. */
  index: number;
  /** Whether the command runs an unknown program or a script, which may do anything. */
  hasWrapper: boolean;
}

const NAMES = {
  archiver: "ar|llvm-lib|emar",
  driver: "gcc|g[+][+]|cc|c[+][+]|clang|clang[+][+]|gfortran|gdc|icx|icpx|emcc|em[+][+]",
  linker: "ld|ld[.][a-z]+|ld64|ld64[.][a-z]+|lld|lld-link|gold|mold",
};

/** A pattern for `names`, with an optional target prefix, version and MinGW thread model. */
function namePattern(names: string): string {
  return `^(.*-)?(${names})(-?[0-9][0-9.]*)?(-win32|-posix)?([.]exe)?$`;
}

/** Matches the file name of every known tool. */
export const TOOL_NAME_PATTERN: string = namePattern(Object.values(NAMES).join("|"));

const KINDS = Object.entries(NAMES).map(([kind, names]) =>
  [kind as ToolKind, new RegExp(namePattern(names))] as const
);

/** Programs that only run the command in their arguments, and do not change its files. */
const LAUNCHER = /^(ccache|sccache|distcc|icecc|buildcache|env|nice|time|xcrun|zig|mold)$/;

/** Whether `tool` is given the options of a compiler driver. An unknown program is assumed to be. */
export function mayBeDriver({ kind }: Tool): boolean {
  return kind === "driver" || kind === "unknown";
}

/** The last component of `path`. */
export function fileName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

function kindOf(word: string): ToolKind {
  if (word.startsWith("-") || word.includes("=")) return "unknown";
  return KINDS.find(([, pattern]) => pattern.test(fileName(word)))?.[0] ?? "unknown";
}

/** Finds the tool in `argv`. An unknown program is read as if it were a compiler driver. */
export function findTool(argv: readonly string[]): Tool {
  let hasWrapper = false;
  for (const [index, word] of argv.entries()) {
    const name = fileName(word);
    const launches = name === "mold" && /^--?run$/.test(argv[index + 1] ?? "");
    // A linker script such as `board.ld` or `link-ld` is named like a linker, but is not one.
    const kind = launches || argv[index - 1] === "-T" ? "unknown" : kindOf(word);
    if (kind !== "unknown") return { kind, name, index, hasWrapper };
    if (word === "-o") break;
    if (!LAUNCHER.test(name) && !word.startsWith("-") && !word.includes("=")) hasWrapper = true;
  }
  return { kind: "unknown", name: fileName(argv[0] ?? ""), index: 0, hasWrapper: true };
}
